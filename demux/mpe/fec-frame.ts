// The MPE-FEC frame (EN 301 192 clause 9.3.1): datagrams fill its columns, and each row is an RS(255,191) codeword.
import { errorEvaluator, errorValue } from "../../common/algebra/error-locator.js";
import { GaloisField } from "../../common/algebra/galois-field.js";

export const DATA_COLUMNS = 191;
export const PARITY_COLUMNS = 64;
const COLUMNS = DATA_COLUMNS + PARITY_COLUMNS;
/** Up to this many syndromes beyond the number of erasures are used to verify a row. */
const SPARE_SYNDROMES = 2;
const FIELD = new GaloisField(0x11d);

export class MpeFecFrame {
  /** The frame's bytes, column by column. */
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

  /** Marks the application data table from `address` on as known zero padding (clause 9.3.3.1). */
  pad(address: number): void {
    this.isKnown.fill(1, address, this.dataBytes);
  }

  isWhole(from: number, to: number): boolean {
    return to <= this.dataBytes && !this.isKnown.subarray(from, to).includes(0);
  }

  /** Reed-Solomon erasure decoding of every row that has at most 64 erasures (clause 9.3.3). */
  repair(): void {
    for (let row = 0; row < this.rows; row++) {
      const erasures: number[] = [];
      for (let column = 0; column < COLUMNS; column++)
        if (!this.isKnown[column * this.rows + row]) erasures.push(column);
      if (erasures.length > 0 && erasures[0] < DATA_COLUMNS && erasures.length <= PARITY_COLUMNS)
        this.repairRow(row, erasures);
    }
  }

  private repairRow(row: number, erasures: number[]): void {
    const positions = erasures.map((column) => COLUMNS - 1 - column);
    const locator = FIELD.polynomialWithRoots(
      positions.map((position) => FIELD.power(position)),
    ).toReversed();
    const syndromes = this.syndromes(row, Math.min(PARITY_COLUMNS, erasures.length + SPARE_SYNDROMES));
    const predicts = (n: number): boolean =>
      locator.reduce((sum, factor, i) => sum ^ FIELD.multiply(factor, syndromes[n - i]), 0) === 0;
    for (let n = erasures.length; n < syndromes.length; n++) if (!predicts(n)) return;
    const evaluator = errorEvaluator(FIELD, locator, syndromes);
    erasures.forEach((column, i) => {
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
