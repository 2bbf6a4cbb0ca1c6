// Statistics that ignore NaN, which marks a value that was not measured.
import { selectRank, toDb } from "../../common/maths.js";

export interface Statistics {
  count: number;
  mean: number;
  /** The population standard deviation. */
  std: number;
  min: number;
  max: number;
}

/** Returns undefined if nothing was measured. */
export function statisticsOf(values: ArrayLike<number>): Statistics | undefined {
  let count = 0;
  let total = 0;
  let squares = 0;
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Number.isNaN(value)) continue;
    count++;
    total += value;
    squares += value * value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  const mean = total / count;
  return count > 0
    ? { count, mean, std: Math.sqrt(Math.max(0, squares / count - mean * mean)), min, max }
    : undefined;
}

export function countMeasured(values: Float32Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) count++;
  return count;
}

let scratch = new Float32Array(0);

/** The value that a `share` of them lie below. NaN if there are none. */
export function quantile(values: Float32Array, share: number): number {
  return quantileOfPart(values, 0, values.length, share);
}

export function quantileOfPart(values: Float32Array, first: number, end: number, share: number): number {
  if (scratch.length < end - first) scratch = new Float32Array(end - first);
  const measured = scratch;
  let count = 0;
  for (let i = first; i < end; i++) if (!Number.isNaN(values[i])) measured[count++] = values[i];
  return count > 0 ? selectRank(measured, count, Math.min(count - 1, Math.floor(share * count))) : NaN;
}

/** The median of each block of `size` values. */
export function blockMedians(values: Float32Array, size: number): Float32Array {
  const medians = new Float32Array(Math.ceil(values.length / size));
  for (let i = 0; i < medians.length; i++)
    medians[i] = quantileOfPart(values, i * size, Math.min(values.length, (i + 1) * size), 0.5);
  return medians;
}

/** The mean of each block of `size` values. */
export function blockMeans(values: Float32Array, size: number): Float32Array {
  const means = new Float32Array(Math.ceil(values.length / size));
  for (let block = 0, i = 0; block < means.length; block++) {
    let total = 0;
    let count = 0;
    for (const end = Math.min(values.length, i + size); i < end; i++) {
      if (Number.isNaN(values[i])) continue;
      total += values[i];
      count++;
    }
    means[block] = total / count;
  }
  return means;
}

/** The index of the greatest value, or 0 if none was measured. */
export function indexOfMax(values: Float32Array): number {
  let best = 0;
  for (let i = 0, top = -Infinity; i < values.length; i++) {
    if (!(values[i] > top)) continue;
    top = values[i];
    best = i;
  }
  return best;
}

export function powersOf(complex: Float32Array): Float32Array {
  const powers = new Float32Array(complex.length / 2);
  for (let k = 0; k < powers.length; k++) powers[k] = complex[2 * k] ** 2 + complex[2 * k + 1] ** 2;
  return powers;
}

export function levelsOf(complex: Float32Array): Float32Array {
  return inDb(powersOf(complex));
}

/** Converts powers to dB in place. */
export function inDb(powers: Float32Array): Float32Array {
  for (let k = 0; k < powers.length; k++) powers[k] = toDb(powers[k]);
  return powers;
}

export function joined(parts: Float32Array[]): Float32Array {
  const all = new Float32Array(parts.reduce((length, part) => length + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    all.set(part, filled);
    filled += part.length;
  }
  return all;
}

export function meanOf(values: ArrayLike<number>): number {
  return statisticsOf(values)?.mean ?? NaN;
}

/** Reduces each block of `size` values to one. */
export function inBlocks(
  values: Float32Array,
  size: number,
  summarise: (block: Float32Array) => number,
): Float32Array {
  return new Float32Array(Math.ceil(values.length / size)).map((_, i) =>
    summarise(values.subarray(i * size, (i + 1) * size)),
  );
}

/** A straight line over the index of an array. */
export interface Line {
  intercept: number;
  slope: number;
}

export function lessLine(values: Float32Array, { intercept, slope }: Line): Float32Array {
  const heights = new Float32Array(values.length);
  for (let i = 0; i < heights.length; i++) heights[i] = values[i] - intercept - slope * i;
  return heights;
}

/** Fits a line by Siegel's repeated medians over a sample of the points. Nearly half of them may be outliers. */
export function robustLine(values: Float32Array): Line {
  const stride = Math.ceil(countMeasured(values) / 24);
  const places: number[] = [];
  for (let i = 0, seen = 0; i < values.length; i++)
    if (!Number.isNaN(values[i]) && seen++ % stride === 0) places.push(i);
  if (places.length < 2) return { intercept: quantile(values, 0.5), slope: 0 };
  const slopes = new Float32Array(places.length ** 2);
  let pair = 0;
  for (const i of places) for (const j of places) slopes[pair++] = (values[j] - values[i]) / (j - i);
  const slope = quantile(blockMedians(slopes, places.length), 0.5);
  return { intercept: quantile(new Float32Array(places.map((i) => values[i] - slope * i)), 0.5), slope };
}

/** The least-squares slope of y over x. NaN if x never changes. */
export function slopeOf(x: number[], y: number[]): number {
  const meanX = meanOf(x);
  const meanY = meanOf(y);
  const covariance = x.reduce((total, value, i) => total + (value - meanX) * (y[i] - meanY), 0);
  return covariance / x.reduce((total, value) => total + (value - meanX) ** 2, 0);
}
