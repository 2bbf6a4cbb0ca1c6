// The peaks that stand out of a channel's noise floor.
import { fromDb, toDb } from "../../common/maths.js";
import { blockMeans, indexOfMax, meanOf, quantile } from "../measurements/statistics.js";
import { excessOverFloor } from "./noise-floor.js";

const BLOCK_HZ = 1e6;
const MIN_BLOCKS = 12;
/** Narrowband ingress is one value this far over the floor. */
const NARROW_DB = 6;
/** Wideband ingress is a block whose median is this far over the floor. */
const WIDE_DB = 3;
/** Either kind must also be this many standard deviations over the floor. */
const DEVIATIONS = 6;
/** A peak's width is measured this far below its top. */
const WIDTH_DB = 10;
/** A peak ends after this many consecutive values below that level. */
export const GAP_VALUES = 3;
const ABRUPT_SHARE = 0.7;
const MAX_PEAKS = 12;

/** A robust estimate of the values' standard deviation, from the median difference between neighbours. */
function standardDeviationOf(values: Float32Array): number {
  const stride = Math.ceil(values.length / 500);
  const steps = new Float32Array(Math.floor((values.length - 2) / stride)).map((_, i) =>
    Math.abs(values[i * stride + 1] - values[i * stride]),
  );
  return quantile(steps, 0.5) / 0.954 || 0;
}

function edgeFrom(excess: Float32Array, from: number, step: number, level: number): number {
  let last = from;
  for (let k = from + step; k >= 0 && k < excess.length && Math.abs(k - last) <= GAP_VALUES; k += step) {
    if (excess[k] >= level) last = k;
  }
  return last;
}

export interface NoisePeak {
  first: number;
  last: number;
  /** The power centroid, as an index. */
  centre: number;
  levelDb: number;
  /** Whether it has nearly its full height at both ends, as a carrier has and a roll-off has not. */
  isAbrupt: boolean;
}

/** Measures the peak around `from`, and removes it from `excess` with its FFT leakage skirts. */
function extractPeak(excess: Float32Array, from: number, heightDb: number): NoisePeak {
  const level = Math.max(heightDb - WIDTH_DB, heightDb / 2);
  const spanAbove = (threshold: number): number[] =>
    [-1, 1].map((step) => edgeFrom(excess, from, step, threshold));
  const [low, high] = spanAbove(level);
  // A rise towards a band edge has no far side, so it is measured down to its foot.
  const isAtEdge = high - low >= 2 * GAP_VALUES && (low < GAP_VALUES || high >= excess.length - GAP_VALUES);
  const [first, last] = isAtEdge ? spanAbove(WIDE_DB / 2) : [low, high];
  const powers = excess.slice(first, last + 1).map((each) => Math.max(0, fromDb(each) - 1) || 0);
  const total = powers.reduce((sum, power) => sum + power, 0);
  const centre = first + powers.reduce((sum, power, i) => sum + power * i, 0) / total;
  const body = excess.subarray(first, last + 1);
  const tenth = Math.ceil(body.length / 10);
  const isAbrupt =
    Math.min(meanOf(body.subarray(0, tenth)), meanOf(body.subarray(-tenth))) > ABRUPT_SHARE * heightDb;
  const levelDb = last - first < 2 * GAP_VALUES || (isAtEdge && !isAbrupt) ? heightDb : meanOf(body);
  // A wide peak's sloping sides are no peaks of their own.
  const [footLow, footHigh] =
    !isAbrupt && last - first >= 2 * GAP_VALUES ? spanAbove(WIDE_DB / 2) : [first, last];
  excess.fill(0, Math.min(first, footLow), Math.max(last, footHigh) + 1);
  for (const step of [-1, 1]) {
    const edge = step < 0 ? first : last;
    for (let away = 1, k = edge + step; k >= 0 && k < excess.length; away++, k += step) {
      const skirt = total / (5 * away * (away + last - first));
      if (skirt < 0.05) break;
      excess[k] -= toDb(1 + skirt);
    }
  }
  return { first, last, centre, levelDb, isAbrupt };
}

export function findPeaks(noiseDb: Float32Array, stepHz: number): NoisePeak[] {
  const maxBlockSize = Math.floor(noiseDb.length / MIN_BLOCKS);
  const blockSize = Math.max(1, Math.min(Math.round(BLOCK_HZ / stepHz), maxBlockSize));
  const excess = excessOverFloor(noiseDb, blockSize);
  const standardDeviation = standardDeviationOf(noiseDb);
  const narrowDb = Math.max(NARROW_DB, DEVIATIONS * standardDeviation);
  const wideDb = Math.max(WIDE_DB, (DEVIATIONS * standardDeviation) / Math.sqrt(blockSize));
  const peaks: NoisePeak[] = [];
  const blockAt = (i: number): Float32Array => excess.subarray(i * blockSize, (i + 1) * blockSize);
  while (peaks.length < MAX_PEAKS) {
    const peak = indexOfMax(excess);
    const around = quantile(excess.subarray(Math.max(0, peak - blockSize), peak + blockSize + 1), 0.5);
    if (excess[peak] - Math.max(0, around) >= narrowDb) {
      peaks.push(extractPeak(excess, peak, excess[peak]));
      continue;
    }
    const medians = blockMeans(excess, blockSize).map((mean, i) =>
      mean < wideDb / 2 ? 0 : quantile(blockAt(i), 0.5),
    );
    const block = indexOfMax(medians);
    const isWide = medians[block] >= wideDb;
    if (!isWide && !(excess[peak] >= narrowDb)) break;
    const from = isWide ? block * blockSize + indexOfMax(blockAt(block)) : peak;
    peaks.push(extractPeak(excess, from, isWide ? medians[block] : excess[peak]));
  }
  return peaks;
}
