/** A complex 2 × 2 matrix by rows, each real part first. A row is a receive aerial, and a column a transmit aerial. */
export type Matrix = Float64Array;

export const realMatrix = (a: number, b: number, c: number, d: number): Matrix =>
  Float64Array.of(a, 0, b, 0, c, 0, d, 0);

export function product(left: Matrix, right: Matrix): Matrix {
  const result = new Float64Array(8);
  for (let at = 0; at < 8; at += 2) {
    for (let k = 0; k < 2; k++) {
      const l = (at & 4) + 2 * k;
      const r = 4 * k + (at & 2);
      result[at] += left[l] * right[r] - left[l + 1] * right[r + 1];
      result[at + 1] += left[l] * right[r + 1] + left[l + 1] * right[r];
    }
  }
  return result;
}

/** Adds `second` to `first` in place, and returns `first`. */
export function sumOf(first: Matrix, second: Matrix): Matrix {
  for (let i = 0; i < first.length; i++) first[i] += second[i];
  return first;
}

/** The squared Frobenius norm. */
export function powerOf(matrix: Matrix): number {
  let power = 0;
  for (const part of matrix) power += part * part;
  return power;
}
