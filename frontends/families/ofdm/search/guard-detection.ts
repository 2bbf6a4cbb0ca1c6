import { Arena } from "../../../kernels/arena.js";
import { FastResampler, flatFilter, Int16Samples } from "../../../dsp/resampler.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import type { Timing } from "../symbols/symbol-clock.js";
import { findGuard } from "./guard-search.js";

/** The share of the output rate that is kept. The adjacent channels and this one's edges fall outside it. */
const PASSBAND = 0.6;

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
  const design = { ...flatFilter(PASSBAND / Math.max(1, step), step), phases: 32 };
  const margin = Math.ceil(design.reach) + 4;
  const input = arena.complex(Math.ceil(count * step) + 2 * margin);
  const output = arena.complex(count);
  samples.readShifted(position - margin, centreHz / sampleRate, input, dc.offset);
  new FastResampler(arena, design).run(Int16Samples.of(arena, input), margin, step, count, output);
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
