import assert from "node:assert/strict";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

const REGISTER_BYTES = 24;
const TABLES = 4;
export const MAX_MARKED_PARITY_BYTES = 16;

/** Divides by a cyclic code's generator, a byte at a time, as a CRC does. */
export class PolynomialDivider {
  private readonly tables = permanent.array(Uint8Array, TABLES * 256 * REGISTER_BYTES);
  private readonly register = permanent.array(Uint8Array, REGISTER_BYTES);
  private readonly remainder: Uint8Array;

  /** `parityOfByte` gives the remainder of a message of one byte. `divide` is the kernel for its kind of generator. */
  constructor(
    parityOfByte: (byte: number) => number[],
    private readonly divide = kernels.polynomialRemainder,
  ) {
    assert(parityOfByte(0).length <= REGISTER_BYTES, "The parity must fit in 24 bytes");
    const { tables } = this;
    for (let byte = 0; byte < 256; byte++) tables.set(parityOfByte(byte), REGISTER_BYTES * byte);
    // Each table is the one before it, divided by one more byte of zeros.
    for (let at = 256 * REGISTER_BYTES; at < tables.length; at += REGISTER_BYTES) {
      const before = at - 256 * REGISTER_BYTES;
      const leaving = REGISTER_BYTES * tables[before];
      for (let i = 0; i < REGISTER_BYTES; i++)
        tables[at + i] = tables[leaving + i] ^ (i + 1 < REGISTER_BYTES ? tables[before + i + 1] : 0);
    }
    this.remainder = this.register.subarray(0, parityOfByte(0).length);
  }

  /** The parity of a codeword's message, which is in kernel memory. It is valid until the next call. */
  parityOf(codeword: Uint8Array): Uint8Array {
    const messageBytes = codeword.length - this.remainder.length;
    this.divide(codeword, messageBytes, this.tables, this.register);
    return this.remainder;
  }

  /** Marks each word that is no codeword. The words start `pitch` bytes apart, and have `length` bytes. */
  markErrors(words: Uint8Array, length: number, pitch: number, marks: Uint8Array): void {
    assert(
      this.remainder.length <= MAX_MARKED_PARITY_BYTES,
      "Words are marked only for up to 16 bytes of parity",
    );
    kernels.markRemainders(words, words.length / pitch, length, pitch, this.tables, marks);
  }

  /** The codeword's remainder, which has the same value at every root of the generator. Undefined if it is zero. */
  residueOf(codeword: Uint8Array): Uint8Array | undefined {
    const residue = this.parityOf(codeword);
    const start = codeword.length - residue.length;
    let differences = 0;
    for (let i = 0; i < residue.length; i++) {
      residue[i] ^= codeword[start + i];
      differences |= residue[i];
    }
    return differences === 0 ? undefined : residue;
  }
}
