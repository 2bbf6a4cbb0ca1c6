// Statistics that ignore NaN, which marks a value that was not measured.
import { toDb } from "../../common/maths.js";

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
  return statisticsOf(values)?.count ?? 0;
}

let scratch = new Float32Array(0);

/** The value that a `share` of them lie below. NaN if there are none. */
export function quantile(values: Float32Array, share: number): number {
  if (scratch.length < values.length) scratch = new Float32Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) scratch[count++] = values[i];
  return count > 0 ? select(scratch, count, Math.min(count - 1, Math.floor(share * count))) : NaN;
}

/** Hoare's quickselect: the value of one rank among the first `count`, which it reorders. */
function select(values: Float32Array, count: number, rank: number): number {
  for (let low = 0, high = count - 1; low < high;) {
    const pivot = values[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const swapped = values[i];
      values[i++] = values[j];
      values[j--] = swapped;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return values[rank];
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

/** Fits a line by Siegel's repeated medians over a sample of the points. Nearly half of them may be outliers. */
export function robustLine(values: Float32Array): { intercept: number; slope: number } {
  const stride = Math.ceil(values.length / 24);
  const places = [...values.keys()].filter((i) => i % stride === 0 && !Number.isNaN(values[i]));
  if (places.length < 2) return { intercept: quantile(values, 0.5), slope: 0 };
  const medianOver = (value: (place: number) => number): number =>
    quantile(new Float32Array(places.map(value)), 0.5);
  const slope = medianOver((i) => medianOver((j) => (values[j] - values[i]) / (j - i)));
  return { intercept: medianOver((i) => values[i] - slope * i), slope };
}

/** The least-squares slope of y over x. NaN if x never changes. */
export function slopeOf(x: number[], y: number[]): number {
  const meanX = meanOf(x);
  const meanY = meanOf(y);
  const covariance = x.reduce((total, value, i) => total + (value - meanX) * (y[i] - meanY), 0);
  return covariance / x.reduce((total, value) => total + (value - meanX) ** 2, 0);
}
