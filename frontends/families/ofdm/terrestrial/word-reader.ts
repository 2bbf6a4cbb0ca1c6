import { SYNC_WORD } from "./scheme.js";

/** The bits that a group of DBPSK subcarriers sends, one a symbol. */
export class DifferentialBits {
  /** The last frame's worth, the oldest first. */
  readonly bits: Uint8Array;
  private readonly last: Float32Array;

  constructor(
    private readonly places: Int32Array,
    frameSymbols: number,
  ) {
    this.bits = new Uint8Array(frameSymbols);
    this.last = new Float32Array(2 * places.length);
  }

  push(row: Float32Array): void {
    const { places, last, bits } = this;
    let agreement = 0;
    for (let i = 0; i < last.length; i++) {
      const part = row[2 * places[i >> 1] + (i & 1)];
      agreement += part * last[i];
      last[i] = part;
    }
    bits.copyWithin(0, 1);
    bits[bits.length - 1] = Number(agreement < 0);
  }

  /** Whether the bits are a frame's, by their sync word or its inverse. */
  hasSync(toleratedErrors: number): boolean {
    let errors = 0;
    for (let i = 0; i < SYNC_WORD.length; i++) errors += this.bits[1 + i] ^ Number(SYNC_WORD[i]);
    return errors <= toleratedErrors || errors >= SYNC_WORD.length - toleratedErrors;
  }
}

/** A number from some of a word's bits, the highest first. */
export function fieldOf(bits: Uint8Array, first: number, count: number): number {
  return bits.subarray(first, first + count).reduce((value, bit) => 2 * value + bit, 0);
}

export function syncBits(inverted: boolean): number[] {
  return Array.from(SYNC_WORD, (bit) => Number(bit) ^ Number(inverted));
}
