import assert from "node:assert/strict";
import { errorLocator, errorPositions } from "../../../common/algebra/error-locator.js";
import type { GaloisField } from "../../../common/algebra/galois-field.js";
import { readBit } from "../../../common/bits/packing.js";
import { kernels } from "../../kernels/runtime.js";
import { PolynomialDivider } from "./polynomial-divider.js";

/** The generator's roots: α¹ to α^2t and their conjugates. */
function generatorRoots(field: GaloisField, correctable: number): Set<number> {
  const roots = new Set<number>();
  for (let exponent = 1; exponent < 2 * correctable; exponent += 2) {
    for (let root = field.power(exponent); !roots.has(root); root = field.multiply(root, root))
      roots.add(root);
  }
  return roots;
}

function parityOfByte(byte: number, divisor: bigint, parityBytes: number): number[] {
  const degree = BigInt(8 * parityBytes);
  let register = BigInt(byte) << (degree - 8n);
  for (let bit = 0; bit < 8; bit++) {
    register <<= 1n;
    if (register >> degree) register ^= divisor;
  }
  return Array.from({ length: parityBytes }, (_, i) =>
    Number((register >> (degree - BigInt(8 * i + 8))) & 0xffn),
  );
}

/** A binary BCH code, shortened to any length. Message and parity are whole bytes, in kernel memory. */
export class BchCode {
  readonly parityBytes: number;
  private readonly divider: PolynomialDivider;

  constructor(
    private readonly field: GaloisField,
    private readonly correctable: number,
  ) {
    const generator = field.polynomialWithRoots(generatorRoots(field, correctable));
    this.parityBytes = (generator.length - 1) / 8;
    assert(Number.isInteger(this.parityBytes), "A BCH code must have whole bytes of parity");
    const divisor = BigInt(`0b${generator.toReversed().join("")}`);
    this.divider = new PolynomialDivider(
      (byte) => parityOfByte(byte, divisor, this.parityBytes),
      kernels.binaryRemainder,
    );
  }

  /** Fills in the parity at the end of `codeword`. */
  encode(codeword: Uint8Array): void {
    codeword.set(this.divider.parityOf(codeword), codeword.length - this.parityBytes);
  }

  /** Corrects `codeword` in place. Returns the number of bits changed, or undefined if there are too many. */
  decode(codeword: Uint8Array): number | undefined {
    const residue = this.divider.residueOf(codeword);
    if (!residue) return 0;
    const locator = errorLocator(this.field, this.syndromes(residue));
    const errors = locator.length - 1;
    if (errors > this.correctable) return undefined;
    const positions = errorPositions(this.field, locator, 8 * codeword.length);
    if (positions.length !== errors) return undefined;
    for (const position of positions) codeword[codeword.length - 1 - (position >> 3)] ^= 1 << (position & 7);
    return errors;
  }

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
