import { readBit } from "../../demux/bits/packing.js";
import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { errorLocator, errorPositions } from "./error-locator.js";
import type { GaloisField } from "./galois-field.js";

const REGISTER_BYTES = 24;
const TABLES = 4;
const REGISTER_BITS = 8n * BigInt(REGISTER_BYTES);

/** α¹ to α^2t and their conjugates. */
function generatorRoots(field: GaloisField, correctable: number): Set<number> {
  const roots = new Set<number>();
  for (let exponent = 1; exponent < 2 * correctable; exponent += 2) {
    for (let root = field.power(exponent); !roots.has(root); root = field.multiply(root, root))
      roots.add(root);
  }
  return roots;
}

/** What each byte adds to the division's register, in the layout that `polynomialRemainder` reads. */
function remainderTable(generator: number[]): Uint8Array {
  const divisor = BigInt(
    `0b${generator
      .toReversed()
      .join("")
      .padEnd(Number(REGISTER_BITS) + 1, "0")}`,
  );
  const words = permanent.array(BigUint64Array, TABLES * 256 * 3);
  for (let byte = 0; byte < 256; byte++) {
    let register = BigInt(byte) << (REGISTER_BITS - 8n);
    for (let table = 0; table < TABLES; table++) {
      for (let bit = 0; bit < 8; bit++) {
        register <<= 1n;
        if (register >> REGISTER_BITS) register ^= divisor;
      }
      words.set([register >> 128n, register >> 64n, register], 3 * (256 * table + byte));
    }
  }
  return new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

/** A binary BCH code, shortened to any length. Message and parity are whole bytes, in kernel memory. */
export class BchCode {
  readonly parityBytes: number;
  private readonly table: Uint8Array;
  private readonly remainder = permanent.array(Uint8Array, REGISTER_BYTES);

  constructor(
    private readonly field: GaloisField,
    private readonly correctable: number,
  ) {
    const generator = field.polynomialWithRoots(generatorRoots(field, correctable));
    this.parityBytes = (generator.length - 1) / 8;
    this.table = remainderTable(generator);
  }

  /** Fills in the parity at the end of `codeword`. */
  encode(codeword: Uint8Array): void {
    codeword.set(this.parityOf(codeword), codeword.length - this.parityBytes);
  }

  /** Corrects `codeword` in place. Returns the number of bits changed, or undefined if there are too many. */
  decode(codeword: Uint8Array): number | undefined {
    const received = codeword.subarray(codeword.length - this.parityBytes);
    const residue = this.parityOf(codeword).map((byte, i) => byte ^ received[i]);
    if (residue.every((byte) => byte === 0)) return 0;
    const locator = errorLocator(this.field, this.syndromes(residue));
    const errors = locator.length - 1;
    if (errors > this.correctable) return undefined;
    const positions = errorPositions(this.field, locator, 8 * codeword.length);
    if (positions.length !== errors) return undefined;
    for (const position of positions) codeword[codeword.length - 1 - (position >> 3)] ^= 1 << (position & 7);
    return errors;
  }

  private parityOf(codeword: Uint8Array): Uint8Array {
    kernels.polynomialRemainder(codeword, codeword.length - this.parityBytes, this.table, this.remainder);
    return this.remainder.subarray(0, this.parityBytes);
  }

  /** The residue has the codeword's value at every root of the generator, and is far shorter. */
  private syndromes(residue: Uint8Array): number[] {
    const bits = 8 * residue.length;
    const syndromes = new Array<number>(2 * this.correctable).fill(0);
    for (let i = 0; i < bits; i++) {
      if (!readBit(residue, i)) continue;
      for (let j = 0; j < syndromes.length; j++) syndromes[j] ^= this.field.power((j + 1) * (bits - 1 - i));
    }
    return syndromes;
  }
}
