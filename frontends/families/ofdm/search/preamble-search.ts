// Detects a preamble by the autocorrelation of its repeated parts.
import { Arena } from "../../../kernels/arena.js";
import { best } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { kernels } from "../../../kernels/runtime.js";
import { readMiddle } from "./guard-detection.js";

/** The middle of the channel is searched at half the preamble's rate. */
const DECIMATION = 2;
/** Correlations are summed in blocks of this many samples at the preamble's rate. */
export const BLOCK = 32;

export interface CorrelationPeak {
  block: number;
  correlation: number;
  /** The fractional CFO, in carriers of the preamble. */
  cycles: number;
}

/** A preamble's dimensions, in samples at its own `rate`. Its length is in `blocks`. */
export interface PreambleShape<Place extends CorrelationPeak> {
  rate: number;
  blocks: number;
  fftSize: number;
  /** The search starts this much early, so that a preamble at the very start still shows as a peak. */
  lead: number;
  /** The autocorrelation's lags. */
  lags: number[];
  maxPeaks: number;
  /** `energy` is cumulative, and `products` has each block's autocorrelation at each lag. */
  strongPlaces(energy: Float64Array, products: Float32Array[], arena: Arena): Place[];
}

/** The cumulative sums of complex values. Value b is the sum of the first b. */
export function runningSums(values: Float32Array): Float64Array {
  const sums = new Float64Array(values.length + 2);
  for (let i = 0; i < values.length; i++) sums[i + 2] = sums[i] + values[i];
  return sums;
}

/** The strongest places that are more than `gap` blocks apart, up to `maxCount`, in order of time. */
function strongestApart<Place extends CorrelationPeak>(
  places: Place[],
  gap: number,
  maxCount: number,
): Place[] {
  const peaks: Place[] = [];
  for (let left = places; left.length > 0 && peaks.length < maxCount;) {
    const peak = best(left, ({ correlation }) => correlation);
    peaks.push(peak);
    left = left.filter(({ block }) => Math.abs(block - peak.block) > gap);
  }
  return peaks.sort((a, b) => a.block - b.block);
}

/** The peaks that start in `count` samples from `position`, each with its place and frequency in the recording. */
export function detectPreambles<Place extends CorrelationPeak>(
  recording: Recording,
  { position, count, centreHz }: { position: number; count: number; centreHz: number },
  shape: PreambleShape<Place>,
): (Place & { position: number; frequency: number })[] {
  const step = recording.sampleRate / shape.rate;
  const first = position - Math.ceil(shape.lead * step);
  const blocks = Math.ceil((position + count - first) / step / BLOCK) + shape.blocks;
  const peaks = Arena.scoped((arena) => {
    const length = (blocks * BLOCK + Math.max(...shape.lags)) / DECIMATION;
    const middle = readMiddle(arena, recording, first, length, shape.rate / DECIMATION, centreHz);
    const [energies, ...products] = [0, ...shape.lags].map((lag) => {
      const sums = arena.complex(blocks);
      kernels.sumLagged(middle, lag / DECIMATION, blocks, sums);
      return sums;
    });
    const places = shape.strongPlaces(runningSums(energies), products, arena);
    return strongestApart(places, shape.blocks, shape.maxPeaks);
  });
  return peaks.map((peak) => ({
    ...peak,
    position: first + peak.block * BLOCK * step,
    frequency: centreHz / recording.sampleRate + peak.cycles / (shape.fftSize * step),
  }));
}
