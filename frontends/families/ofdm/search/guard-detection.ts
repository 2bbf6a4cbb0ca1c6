import { Arena } from "../../../kernels/arena.js";
import { cacheTables } from "../../../kernels/table-cache.js";
import { slice } from "../../../dsp/complex.js";
import { FastResampler, flatFilter } from "../../../dsp/resampler.js";
import { Int16Samples } from "../../../dsp/samples/int16-samples.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import type { Timing } from "../symbols/symbol-clock.js";
import { findGuard } from "./guard-search.js";

/** The share of the output rate that is kept. The adjacent channels and this one's edges fall outside it. */
const PASSBAND = 0.6;
/** The input is converted in pieces of this length, which stay in the processor's cache from one pass to the next. */
const PIECE_SAMPLES = 1 << 14;
/** A blind search converts to about this many rates. */
const CACHED_FILTERS = 16;

const converterFor = cacheTables(CACHED_FILTERS, (arena, step: number) => {
  const design = { ...flatFilter(PASSBAND / Math.max(1, step), step), phases: 32 };
  const margin = Math.ceil(design.reach) + 4;
  const outputs = 2 * Math.ceil(PIECE_SAMPLES / step / 2);
  const inputs = Math.ceil(outputs * step) + 2 * margin + 1;
  const filter = new FastResampler(arena, design);
  return { filter, margin, outputs, mixed: arena.complex(inputs), words: new Int16Samples(arena, inputs) };
});

/** Downconverts the middle of a channel to `rate`. The result lives in the arena. */
export function readMiddle(
  arena: Arena,
  recording: Recording,
  position: number,
  count: number,
  rate: number,
  centreHz: number,
): Float32Array {
  const { sampleRate, samples, dc } = recording;
  const step = sampleRate / rate;
  const { filter, margin, outputs, mixed, words } = converterFor(step);
  const output = arena.complex(count);
  for (let done = 0; done < count; done += outputs) {
    const length = Math.min(outputs, count - done);
    const first = Math.floor(done * step);
    const input = slice(mixed, 0, Math.ceil(length * step) + 2 * margin + 1);
    samples.readShifted(position + first - margin, centreHz / sampleRate, input, dc.offset);
    words.load(input);
    filter.run(words, margin + done * step - first, step, length, slice(output, done, length));
  }
  return output;
}

interface GuardSearch {
  position: number;
  seconds: number;
  centreHz: number;
  nativeRate: number;
  fftSizes: number[];
  guardRatios: number[];
}

/** Detects symbols of one sample rate by their guard intervals. It finds only the fractional part of the CFO. */
export function detectGuardInterval(
  recording: Recording,
  search: GuardSearch,
): { fftSize: number; timing: Timing } | undefined {
  const { position, seconds, centreHz, nativeRate, fftSizes, guardRatios } = search;
  const { sampleRate } = recording;
  const decimation = 2 ** Math.max(1, Math.ceil(Math.log2(nativeRate / sampleRate)));
  const rate = nativeRate / decimation;
  const shapes = fftSizes.flatMap((size) =>
    guardRatios.map((ratio) => ({ useful: size / decimation, guard: (size * ratio) / decimation })),
  );
  const match = Arena.scoped((arena) =>
    findGuard(readMiddle(arena, recording, position, Math.floor(seconds * rate), rate, centreHz), shapes),
  );
  if (!match) return undefined;
  const { useful, guard, middle, frequency } = match;
  const step = sampleRate / rate;
  const timing = {
    symbol: 0,
    position: position + (middle + guard / 2) * step,
    period: (useful + guard) * step,
    guardRatio: guard / useful,
    frequency: centreHz / sampleRate + frequency / step,
    stepCycles: 0,
    inverted: false,
  };
  return { fftSize: useful * decimation, timing };
}
