import { GaloisField } from "../common/algebra/galois-field.js";
import { fft } from "../frontends/dsp/fft.js";
import { TableDemapper } from "../frontends/dsp/mapping/demapper.js";
import { sinc } from "../frontends/dsp/pulses.js";
import { Random } from "../common/random.js";
import { FastResampler, Resampler } from "../frontends/dsp/resampler.js";
import { Int16Samples } from "../frontends/dsp/samples/int16-samples.js";
import { constellationOf } from "../frontends/standards/dvb-s2/decoding/mapping.js";
import { modcodsNamed } from "../frontends/standards/dvb-s2/parameters.js";
import { BchCode } from "../frontends/fec/block/bch.js";
import { dvbInnerCode } from "../frontends/fec/convolutional/code.js";
import { Viterbi } from "../frontends/fec/convolutional/viterbi.js";
import { dvbFrameCode } from "../frontends/fec/frames/dvb-frame-code.js";
import { permanent } from "../frontends/kernels/arena.js";
import { kernels } from "../frontends/kernels/runtime.js";
import { type Benchmark, callsPerSecond } from "./benchmark.js";

const COUNT = 4096;
const random = new Random(1);
const noise = (count: number, deviation: number): number[] =>
  Array.from({ length: count }, () => deviation * random.gaussian());
const samples = permanent.copy(Float32Array, noise(3 * COUNT + 128, 0.7));
const output = permanent.complex(COUNT);
const bytes = permanent.copy(Uint8Array, random.bytes(4 * COUNT));
const llrOutput = permanent.array(Int8Array, 3 * COUNT);
const FILTER = { response: sinc, reach: 12, phases: 128 };

/** `prepare` returns the work, and how many units one call of it does. */
function kernel(name: string, unit: string, prepare: () => [() => unknown, number]): Benchmark {
  const run = (): string => {
    const [work, units] = prepare();
    return `${Math.round((callsPerSecond(work) * units) / 1e6)} ${unit}`;
  };
  return { name: `kernel/${name}`, run };
}

export const KERNEL_BENCHMARKS = [
  kernel("convert-cs16", "MS/s", () => [() => kernels.convertInt16(bytes, 2 * COUNT, output), COUNT]),
  kernel("mix", "MS/s", () => [() => kernels.mix(samples, COUNT, 0, 0, 1, 0, 0.1, output), COUNT]),
  kernel("resample-24-taps", "MS/s out", () => {
    const filter = new Resampler(permanent, FILTER);
    return [() => filter.run(samples, 16, 1.4999, output), COUNT];
  }),
  ...[24, 48].map((taps) =>
    kernel(`matched-filter-${taps}-taps`, "MS/s out", () => {
      const filter = new FastResampler(permanent, { ...FILTER, reach: taps / 2 });
      const words = new Int16Samples(permanent, samples.length / 2);
      words.load(samples);
      return [() => filter.run(words, taps, 1.4384, COUNT, output), COUNT];
    }),
  ),
  kernel("fft-4096", "MS/s", () => [() => fft(samples, output), COUNT]),
  kernel("demap-8psk", "Msymbol/s", () => {
    const demapper = new TableDemapper(constellationOf(modcodsNamed("8PSK 3/4")[0]), 0.16);
    const columns = permanent.copy(Int32Array, [0, COUNT, 2 * COUNT]);
    return [() => demapper.demap(samples.subarray(0, 2 * COUNT), columns, llrOutput), COUNT];
  }),
  kernel("ldpc-64800-3/4", "coded Mbit/s an iteration", () => {
    const { decoder } = dvbFrameCode("normal", "3/4");
    const llrs = noise(64800, 17).map((value) => Math.min(63, 25 + value));
    const received = permanent.copy(Int8Array, llrs);
    const decode = (): number => decoder.decode(received, bytes).iterations;
    return [decode, 64800 * decode()];
  }),
  kernel("viterbi-k7", "Mbit/s", () => {
    const viterbi = new Viterbi(permanent, dvbInnerCode());
    const steps = 32_000;
    const costs = permanent.copy(Uint8Array, noise(4 * steps + 64, 10).map(Math.abs));
    const registers = permanent.array(Uint8Array, steps + 16);
    return [() => viterbi.decode(costs, steps, registers), steps];
  }),
  kernel("bch-check", "Mbit/s", () => {
    const code = new BchCode(new GaloisField(0x1002d), 12);
    const codeword = bytes.subarray(0, 6075);
    code.encode(codeword);
    return [() => code.decode(codeword), 8 * codeword.length];
  }),
];
