// Values that are NaN were not measured, and count for nothing in any of these.
import { median, toDb } from "../../frontends/dsp/maths.js";

export interface Statistics {
  count: number;
  mean: number;
  /** Of the population. */
  std: number;
  min: number;
  max: number;
}

/** Undefined if nothing was measured. */
export function statisticsOf(values: ArrayLike<number>): Statistics | undefined {
  let [count, total, squares, min, max] = [0, 0, 0, Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Number.isNaN(value)) continue;
    count++;
    total += value;
    squares += value * value;
    min = Math.min(min, value);
    max = Math.max(max, value);
  }
  const mean = total / count;
  return count > 0
    ? { count, mean, std: Math.sqrt(Math.max(0, squares / count - mean * mean)), min, max }
    : undefined;
}

export function measured(values: Float32Array): Float32Array {
  const kept = new Float32Array(values.length);
  let count = 0;
  for (const value of values) if (!Number.isNaN(value)) kept[count++] = value;
  return kept.subarray(0, count);
}

/** The value that a `share` of them lie below. NaN if there are none. */
export function quantile(values: Float32Array, share: number): number {
  const sorted = measured(values).sort();
  return sorted.at(Math.min(sorted.length - 1, Math.floor(share * sorted.length))) ?? NaN;
}

export function powersOf(complex: Float32Array): Float32Array {
  return new Float32Array(complex.length / 2).map((_, k) => complex[2 * k] ** 2 + complex[2 * k + 1] ** 2);
}

export function levelsOf(complex: Float32Array): Float32Array {
  return powersOf(complex).map(toDb);
}

export function meanOf(values: ArrayLike<number>): number {
  return statisticsOf(values)?.mean ?? NaN;
}

/** One value for every `size`. */
export function inBlocks(
  values: Float32Array,
  size: number,
  summarise: (block: Float32Array) => number,
): Float32Array {
  return new Float32Array(Math.ceil(values.length / size)).map((_, i) =>
    summarise(values.subarray(i * size, (i + 1) * size)),
  );
}

export interface StraightLine {
  intercept: number;
  slope: number;
}

/** Siegel's repeated medians, over a sample of the points. Nearly half of them may lie anywhere. */
export function robustLine(values: Float32Array): StraightLine {
  const stride = Math.ceil(values.length / 48);
  const places = [...values.keys()].filter((i) => i % stride === 0 && !Number.isNaN(values[i]));
  if (places.length < 2) return { intercept: quantile(values, 0.5), slope: 0 };
  const slopeFrom = (i: number): number =>
    median(places.filter((j) => j !== i).map((j) => (values[j] - values[i]) / (j - i)));
  const slope = median(places.map(slopeFrom));
  return { intercept: median(places.map((i) => values[i] - slope * i)), slope };
}

/** The least-squares slope of y over x. NaN if x never changes. */
export function slopeOf(x: number[], y: number[]): number {
  const [meanX, meanY] = [meanOf(x), meanOf(y)];
  const covariance = x.reduce((total, value, i) => total + (value - meanX) * (y[i] - meanY), 0);
  return covariance / x.reduce((total, value) => total + (value - meanX) ** 2, 0);
}
