import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";

const REGISTER_BYTES = 24;
const TABLES = 4;
const REGISTER_BITS = 8n * BigInt(REGISTER_BYTES);

/** Divides by a cyclic code's generator, a byte at a time, as a CRC does. */
export class PolynomialDivider {
  private readonly tables: Uint8Array;
  private readonly register = permanent.array(Uint8Array, REGISTER_BYTES);
  private readonly remainder: Uint8Array;

  /** `parityOfByte` gives the remainder of a message of one byte. */
  constructor(parityOfByte: (byte: number) => number[]) {
    const singles = Array.from({ length: 256 }, (_, byte) => aligned(parityOfByte(byte)));
    const words = permanent.array(BigUint64Array, TABLES * 256 * 3);
    singles.forEach((register, byte) => {
      for (let table = 0; table < TABLES; table++) {
        words.set([register >> 128n, register >> 64n, register], 3 * (256 * table + byte));
        const leaving = Number(register >> (REGISTER_BITS - 8n));
        register = BigInt.asUintN(Number(REGISTER_BITS), register << 8n) ^ singles[leaving];
      }
    });
    this.tables = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
    this.remainder = this.register.subarray(0, parityOfByte(0).length);
  }

  /** The parity that the rest of a codeword in kernel memory calls for. It is valid until the next call. */
  parityOf(codeword: Uint8Array): Uint8Array {
    kernels.polynomialRemainder(
      codeword,
      codeword.length - this.remainder.length,
      this.tables,
      this.register,
    );
    return this.remainder;
  }

  /** The codeword's remainder, which has the same value at every root of the generator. Undefined if it is zero. */
  residueOf(codeword: Uint8Array): Uint8Array | undefined {
    const residue = this.parityOf(codeword);
    const start = codeword.length - residue.length;
    let differences = 0;
    for (let i = 0; i < residue.length; i++) differences |= residue[i] ^= codeword[start + i];
    return differences === 0 ? undefined : residue;
  }
}

function aligned(bytes: number[]): bigint {
  const value = bytes.reduce((total, byte) => (total << 8n) | BigInt(byte), 0n);
  return value << (REGISTER_BITS - 8n * BigInt(bytes.length));
}
