import { from, lastValueFrom, tap } from "rxjs";
import { SettopError } from "../common/failure.js";
import { Random } from "../common/random.js";
import { demodulate } from "../receiver/operators/demodulate.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, runSettop, timeSettop } from "./command.js";

const NOISE_RATE = 10e6;
/** The blind search runs continuously for this long, and then only at intervals. */
const EAGER_SECONDS = 3;
const IDLE_SECONDS = 20;

async function searchNoise(): Promise<string> {
  const random = new Random(1);
  const second = new Int8Array(2 * NOISE_RATE).map(() => Math.round(16 * random.gaussian()));
  const readAt: number[] = [];
  const samples = from(new Array<Int8Array>(EAGER_SECONDS + IDLE_SECONDS).fill(second)).pipe(
    tap(() => readAt.push(performance.now())),
  );
  const outcome = await lastValueFrom(
    samples.pipe(demodulate({ sampleRate: NOISE_RATE, format: "cs8" })),
  ).catch((error: unknown) => error);
  if (!(outcome instanceof SettopError)) throw new Error("Noise was taken for a signal");
  const eager = (1000 * EAGER_SECONDS) / (readAt[EAGER_SECONDS] - readAt[0]);
  const idle = (1000 * IDLE_SECONDS) / (performance.now() - readAt[EAGER_SECONDS]);
  return `${eager.toFixed(2)}x real time for ${EAGER_SECONDS} s, and then ${idle.toFixed(2)}x`;
}

/** What it costs not to name the standard. */
function detection(standard: string): Benchmark {
  const measure = async (folder: string): Promise<string> => {
    const flags = `--standard ${standard} --duration 0.7 --sample-rate 10M --snr 30`;
    await runSettop(["generate", "signal", ...flags.split(" ")], folder);
    const named = await timeSettop(["receive", "signal", "--standard", standard], folder);
    const blind = await timeSettop(["receive", "signal"], folder);
    return `${(blind.cpuSeconds - named.cpuSeconds).toFixed(2)} CPU s more`;
  };
  return { name: `detection/${standard}`, run: () => inScratchFolder(measure) };
}

export const DETECTION_BENCHMARKS = [
  { name: "detection/noise", run: searchNoise },
  ...["dvb-s2", "isdb-t"].map(detection),
];
