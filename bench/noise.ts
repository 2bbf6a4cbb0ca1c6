import { Random } from "../common/random.js";
import { asBytes, SAMPLE_FORMATS } from "../frontends/dsp/samples/sample-format.js";
import { NoiseAnalyser } from "../pnm/noise/analyser.js";
import { NoiseLog } from "../pnm/noise/log.js";
import { noiseOptions } from "../pnm/noise/options.js";
import type { Benchmark } from "./benchmark.js";

const SAMPLES = 1 << 20;
const PASSES = 40;
const RATES = [2.4e6, 20e6, 102.4e6];

/** A floor with an impulse of 2,000 samples. */
function returnBand(): Uint8Array {
  const random = new Random(1);
  const values = new Float32Array(2 * SAMPLES).map((_, i) => (i < 4000 ? 0.1 : 0.01) * random.gaussian());
  return asBytes(SAMPLE_FORMATS.cs16.encode(values));
}

function samplesPerCpuSecond(bytes: Uint8Array, sampleRate: number): number {
  const input = { format: "cs16", sampleRate, frequency: 5e6 + sampleRate / 2 } as const;
  const analyser: NoiseAnalyser = new NoiseAnalyser(input, noiseOptions.parse({}), (stretch) =>
    log.add(stretch),
  );
  const log = new NoiseLog(analyser, 1024);
  const analyse = (passes: number): void => {
    for (let pass = 0; pass < passes; pass++) analyser.push(bytes);
  };
  analyse(PASSES / 2);
  const before = process.cpuUsage();
  analyse(PASSES);
  const { user, system } = process.cpuUsage(before);
  analyser.close();
  return (1e6 * PASSES * SAMPLES) / (user + system);
}

export const NOISE_BENCHMARK: Benchmark = {
  name: "noise",
  run: () => {
    const bytes = returnBand();
    const figures = RATES.map(
      (rate) => `${(samplesPerCpuSecond(bytes, rate) / 1e6).toFixed(0)} at ${rate / 1e6} MS/s`,
    );
    return `million samples a second of CPU: ${figures.join(", ")}`;
  },
};
