// EN 301 192, clause 9.3: a table whose columns hold datagrams and whose rows are words of RS(255,191).
import { errorEvaluator, errorValue } from "../../common/algebra/error-locator.js";
import { GaloisField } from "../../common/algebra/galois-field.js";

export const DATA_COLUMNS = 191;
export const PARITY_COLUMNS = 64;
const COLUMNS = DATA_COLUMNS + PARITY_COLUMNS;
/** So many syndromes beyond the erasures, if the code has them, confirm that a row is right. */
const SPARE_SYNDROMES = 2;
const FIELD = new GaloisField(0x11d);

export class FecFrame {
  /** Column by column. */
  readonly bytes: Uint8Array;
  private readonly isKnown: Uint8Array;

  constructor(private readonly rows: number) {
    this.bytes = new Uint8Array(COLUMNS * rows);
    this.isKnown = new Uint8Array(COLUMNS * rows);
  }

  get dataBytes(): number {
    return DATA_COLUMNS * this.rows;
  }

  put(address: number, bytes: Uint8Array): void {
    if (address + bytes.length > this.bytes.length) return;
    this.bytes.set(bytes, address);
    this.isKnown.fill(1, address, address + bytes.length);
  }

  /** The data table is zeros from here on. */
  pad(address: number): void {
    this.isKnown.fill(1, address, this.dataBytes);
  }

  isWhole(from: number, to: number): boolean {
    return to <= this.dataBytes && !this.isKnown.subarray(from, to).includes(0);
  }

  /** Fills in every row that has lost no more than the parity can make up for. */
  repair(): void {
    for (let row = 0; row < this.rows; row++) {
      const lost: number[] = [];
      for (let column = 0; column < COLUMNS; column++)
        if (!this.isKnown[column * this.rows + row]) lost.push(column);
      if (lost.length > 0 && lost[0] < DATA_COLUMNS && lost.length <= PARITY_COLUMNS)
        this.repairRow(row, lost);
    }
  }

  private repairRow(row: number, lost: number[]): void {
    const positions = lost.map((column) => COLUMNS - 1 - column);
    const locator = FIELD.polynomialWithRoots(
      positions.map((position) => FIELD.power(position)),
    ).toReversed();
    const syndromes = this.syndromes(row, Math.min(PARITY_COLUMNS, lost.length + SPARE_SYNDROMES));
    const predicts = (n: number): boolean =>
      locator.reduce((sum, factor, i) => sum ^ FIELD.multiply(factor, syndromes[n - i]), 0) === 0;
    for (let n = lost.length; n < syndromes.length; n++) if (!predicts(n)) return;
    const evaluator = errorEvaluator(FIELD, locator, syndromes);
    lost.forEach((column, i) => {
      this.bytes[column * this.rows + row] = errorValue(FIELD, locator, evaluator, positions[i], 0);
      this.isKnown[column * this.rows + row] = 1;
    });
  }

  private syndromes(row: number, count: number): Uint8Array {
    const { powers, logarithms, order } = FIELD;
    const syndromes = new Uint8Array(count);
    for (let column = 0; column < COLUMNS; column++) {
      const byte = this.bytes[column * this.rows + row];
      if (byte === 0) continue;
      for (let root = 0, exponent = logarithms[byte]; root < count; root++) {
        syndromes[root] ^= powers[exponent];
        exponent += COLUMNS - 1 - column;
        if (exponent >= order) exponent -= order;
      }
    }
    return syndromes;
  }
}
