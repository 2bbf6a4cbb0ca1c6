import {
  errorEvaluator,
  errorLocator,
  errorPositions,
  errorValue,
} from "../../../common/algebra/error-locator.js";
import type { GaloisField } from "../../../common/algebra/galois-field.js";
import { MAX_MARKED_PARITY_BYTES, PolynomialDivider } from "./polynomial-divider.js";

/** A Reed-Solomon code, shortened to any length. Codewords have a symbol to a byte, and are in kernel memory. */
export class ReedSolomonCode {
  private readonly divider: PolynomialDivider;
  /** Divides by a factor of the generator. Its 16 roots find any 16 errors, and miss more only once in 2¹²⁸ words. */
  private readonly checker: PolynomialDivider;

  /** The generator's roots are `paritySymbols` successive powers of α, from `firstRoot` up. */
  constructor(
    private readonly field: GaloisField,
    readonly paritySymbols: number,
    private readonly firstRoot = 0,
  ) {
    const isShort = paritySymbols <= MAX_MARKED_PARITY_BYTES;
    this.divider = this.dividerOf(paritySymbols);
    this.checker = isShort ? this.divider : this.dividerOf(MAX_MARKED_PARITY_BYTES);
  }

  /** Fills in the parity at the end of `codeword`. */
  encode(codeword: Uint8Array): void {
    codeword.set(this.divider.parityOf(codeword), codeword.length - this.paritySymbols);
  }

  /** Corrects `codeword` in place. Returns the number of bits changed, or undefined if there are too many errors. */
  decode(codeword: Uint8Array): number | undefined {
    const residue = this.divider.residueOf(codeword);
    return residue ? this.correct(codeword, this.valuesAtRoots(residue)) : 0;
  }

  /** As `decode`, for each of the codewords in a row. `marks` is scratch in kernel memory, with a byte for each. */
  decodeAll(codewords: Uint8Array, length: number, marks: Uint8Array): (number | undefined)[] {
    const count = codewords.length / length;
    const corrections = new Array<number | undefined>(count).fill(0);
    this.markErrors(codewords, length, length, marks);
    for (let n = 0; n < count; n++)
      if (marks[n]) corrections[n] = this.decode(codewords.subarray(n * length, (n + 1) * length));
    return corrections;
  }

  /** Marks each word that is no codeword. The words start `pitch` bytes apart, and have `length` bytes. */
  markErrors(words: Uint8Array, length: number, pitch: number, marks: Uint8Array): void {
    this.checker.markErrors(words, length, pitch, marks);
  }

  /** The codeword's value at each root. */
  syndromes(codeword: Uint8Array): number[] {
    return this.valuesAtRoots(this.divider.residueOf(codeword) ?? []);
  }

  /** As `decode`, from the leading syndromes. */
  correct(codeword: Uint8Array, syndromes: number[]): number | undefined {
    const locator = errorLocator(this.field, syndromes);
    const errors = locator.length - 1;
    if (2 * errors > syndromes.length) return undefined;
    const positions = errorPositions(this.field, locator, codeword.length);
    if (positions.length !== errors) return undefined;
    const evaluator = errorEvaluator(this.field, locator, syndromes);
    let bits = 0;
    for (const position of positions) {
      const error = errorValue(this.field, locator, evaluator, position, this.firstRoot);
      codeword[codeword.length - 1 - position] ^= error;
      for (let rest = error; rest !== 0; rest &= rest - 1) bits++;
    }
    return bits;
  }

  private dividerOf(rootCount: number): PolynomialDivider {
    const { field } = this;
    const roots = Array.from({ length: rootCount }, (_, i) => field.power(this.firstRoot + i));
    const generator = field.polynomialWithRoots(roots).toReversed().slice(1);
    return new PolynomialDivider((byte) => generator.map((each) => field.multiply(byte & field.order, each)));
  }

  private valuesAtRoots(residue: ArrayLike<number>): number[] {
    const { field } = this;
    const values: number[] = [];
    for (let root = this.firstRoot; root < this.firstRoot + this.paritySymbols; root++) {
      let value = 0;
      for (let i = 0; i < residue.length; i++) value = field.multiply(value, field.powers[root]) ^ residue[i];
      values.push(value);
    }
    return values;
  }
}
