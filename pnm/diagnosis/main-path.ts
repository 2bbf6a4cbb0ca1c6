// The main path of a response may have a smooth distortion, which is modelled as a polynomial in frequency.

const TERMS = 5;

/** Solves the normal equations, whose matrix holds `moments[row + column]`, by Gaussian elimination. */
function solved(moments: number[], sums: number[]): number[] {
  const rows = sums.map((sum, row) => [...moments.slice(row, row + TERMS), sum]);
  for (let pivot = 0; pivot < TERMS; pivot++) {
    for (let row = 0; row < TERMS; row++) {
      const share = row === pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
      for (let column = pivot; column <= TERMS; column++) rows[row][column] -= share * rows[pivot][column];
    }
  }
  return rows.map((row, i) => row[TERMS] / row[i]);
}

/** Fits and subtracts the main path of responses that have the gaps of one response. */
export class MainPathFit {
  /** The window, and zero in the gaps. */
  private readonly weights: Float64Array;
  private readonly moments: number[];

  constructor(like: Float32Array, window: Float64Array) {
    const weights = window.slice();
    const moments = new Float64Array(2 * TERMS - 1);
    for (let k = 0; k < weights.length; k++) {
      if (Number.isNaN(like[2 * k])) weights[k] = 0;
      const x = (2 * k) / weights.length - 1;
      for (let power = 0, term = weights[k]; power < 2 * TERMS - 1; power++, term *= x)
        moments[power] += term;
    }
    this.weights = weights;
    this.moments = [...moments];
  }

  /** What a weighted least-squares polynomial leaves of the response. */
  residualOf(response: Float32Array): Float32Array {
    const residual = new Float32Array(response.length);
    const step = 2 / this.weights.length;
    for (let part = 0; part < 2; part++) {
      const terms = Float64Array.from(solved(this.moments, this.projections(response, part)));
      for (let i = part, x = -1; i < response.length; i += 2, x += step)
        residual[i] =
          response[i] - (terms[0] + x * (terms[1] + x * (terms[2] + x * (terms[3] + x * terms[4]))));
    }
    return residual;
  }

  /** The weighted sums of the real or the imaginary parts times each power of the frequency. */
  private projections(response: Float32Array, part: number): number[] {
    const { weights } = this;
    const step = 2 / weights.length;
    let a = 0;
    let b = 0;
    let c = 0;
    let d = 0;
    let e = 0;
    for (let k = 0, x = -1; k < weights.length; k++, x += step) {
      if (weights[k] === 0) continue;
      const value = weights[k] * response[2 * k + part];
      const squared = x * x;
      a += value;
      b += value * x;
      c += value * squared;
      d += value * squared * x;
      e += value * squared * squared;
    }
    return [a, b, c, d, e];
  }
}
