/** Solves R·x = b for one positive-definite Hermitian R and many b, by Cholesky's factors. All are complex and interleaved. */
export class HermitianSolver {
  /** The lower triangular Cholesky factor, by rows. */
  private readonly factor: Float64Array;

  constructor(
    private readonly size: number,
    entry: (row: number, column: number) => [number, number],
  ) {
    const factor = new Float64Array(2 * size * size);
    this.factor = factor;
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++) {
        let [re, im] = entry(row, column);
        for (let a = 2 * size * row, b = 2 * size * column; b < 2 * (size + 1) * column; a += 2, b += 2) {
          re -= factor[a] * factor[b] + factor[a + 1] * factor[b + 1];
          im -= factor[a + 1] * factor[b] - factor[a] * factor[b + 1];
        }
        const pivot = factor[2 * (size + 1) * column];
        factor.set(row === column ? [Math.sqrt(re), 0] : [re / pivot, im / pivot], 2 * (size * row + column));
      }
    }
  }

  /** Replaces b with x. */
  solve(values: Float64Array): void {
    const { size } = this;
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < row; column++) this.subtract(values, row, column, size * row + column, 1);
      this.divide(values, row);
    }
    for (let row = size - 1; row >= 0; row--) {
      for (let column = row + 1; column < size; column++)
        this.subtract(values, row, column, size * column + row, -1);
      this.divide(values, row);
    }
  }

  /** `sign` is −1 for the factor's conjugate. */
  private subtract(values: Float64Array, row: number, column: number, at: number, sign: number): void {
    const re = this.factor[2 * at];
    const im = sign * this.factor[2 * at + 1];
    values[2 * row] -= re * values[2 * column] - im * values[2 * column + 1];
    values[2 * row + 1] -= re * values[2 * column + 1] + im * values[2 * column];
  }

  private divide(values: Float64Array, row: number): void {
    const pivot = this.factor[2 * (this.size + 1) * row];
    values[2 * row] /= pivot;
    values[2 * row + 1] /= pivot;
  }
}
