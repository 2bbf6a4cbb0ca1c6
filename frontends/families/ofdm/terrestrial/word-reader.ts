import { SYNC_WORD } from "./scheme.js";

/** Demodulates the bit that a group of DBPSK subcarriers sends in each symbol (EN 300 744 clause 4.6.3). */
export class DifferentialBits {
  /** The bits of the last frame length, the oldest first. */
  readonly bits: Uint8Array;
  private readonly last: Float32Array;

  constructor(
    readonly places: Int32Array,
    frameSymbols: number,
  ) {
    this.bits = new Uint8Array(frameSymbols);
    this.last = new Float32Array(2 * places.length);
  }

  push(row: Float32Array): void {
    const { places, last, bits } = this;
    let agreement = 0;
    for (let i = 0, count = places.length; i < count; i++) {
      const re = row[2 * places[i]];
      const im = row[2 * places[i] + 1];
      agreement += re * last[2 * i] + im * last[2 * i + 1];
      last[2 * i] = re;
      last[2 * i + 1] = im;
    }
    bits.copyWithin(0, 1);
    bits[bits.length - 1] = Number(agreement < 0);
  }

  /** Whether the bits are aligned to a frame, judged by the sync word or its inverse. */
  hasSync(toleratedErrors: number): boolean {
    let errors = 0;
    for (let i = 0; i < SYNC_WORD.length; i++) errors += this.bits[1 + i] ^ Number(SYNC_WORD[i]);
    return errors <= toleratedErrors || errors >= SYNC_WORD.length - toleratedErrors;
  }
}

/** Reads an unsigned field of a word, most significant bit first. */
export function fieldOf(bits: Uint8Array, first: number, count: number): number {
  return bits.subarray(first, first + count).reduce((value, bit) => 2 * value + bit, 0);
}

export function syncBits(inverted: boolean): number[] {
  return Array.from(SYNC_WORD, (bit) => Number(bit) ^ Number(inverted));
}
