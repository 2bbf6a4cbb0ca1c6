export const TWO_PI = 2 * Math.PI;

export function toDb(powerRatio: number): number {
  return 10 * Math.log10(powerRatio);
}

export function fromDb(decibels: number): number {
  return 10 ** (decibels / 10);
}

export function clamp(value: number, min: number, max: number): number {
  return Math.min(max, Math.max(min, value));
}

/** Wraps a phase in cycles, or a frequency in cycles per sample, to between −½ and ½. */
export function wrapCycles(cycles: number): number {
  return cycles - Math.round(cycles);
}

export function angleCycles(re: number, im: number): number {
  return Math.atan2(im, re) / TWO_PI;
}

export function modulo(value: number, period: number): number {
  return ((value % period) + period) % period;
}

export function nextPowerOfTwo(value: number): number {
  return 2 ** Math.ceil(Math.log2(value));
}

/** Where the parabola through three equally spaced values peaks, relative to the middle one. */
export function parabolicPeak(before: number, middle: number, after: number): number {
  const curvature = before - 2 * middle + after;
  return curvature < 0 ? clamp((before - after) / (2 * curvature), -1, 1) : 0;
}

/** The first of the items with the highest score. `items` must not be empty. */
export function best<T>(items: readonly T[], score: (item: T) => number): T {
  const scores = items.map(score);
  return items[scores.reduce((leader, value, i) => (value > scores[leader] ? i : leader), 0)];
}

/** The integers from `first` to `last`, both included. */
export function range(first: number, last: number): number[] {
  const values = [];
  for (let value = first; value <= last; value++) values.push(value);
  return values;
}

/** The middle value, or the upper of the two in the middle. `values` must not be empty. */
export function median(values: ArrayLike<number>): number {
  return new Float64Array(values).sort()[values.length >> 1];
}

/** Hoare's quickselect: the value of one rank among the first `count`, which it reorders. */
export function selectRank(values: Float32Array, count: number, rank: number): number {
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

export function reverseBits(value: number, width: number): number {
  let reversed = 0;
  for (let bit = 0; bit < width; bit++) reversed = (reversed << 1) | ((value >> bit) & 1);
  return reversed;
}

/** The parity of a word of up to 16 bits. */
export function parity(word: number): number {
  const byte = word ^ (word >> 8);
  return (0x6996 >> ((byte ^ (byte >> 4)) & 15)) & 1;
}
