import {
  errorEvaluator,
  errorLocator,
  errorPositions,
  errorValue,
} from "../../../common/algebra/error-locator.js";
import type { GaloisField } from "../../../common/algebra/galois-field.js";
import { PolynomialDivider } from "./polynomial-divider.js";

/** A Reed-Solomon code, shortened to any length. Codewords have a symbol to a byte, and are in kernel memory. */
export class ReedSolomonCode {
  private readonly divider: PolynomialDivider;

  /** The generator's roots are `paritySymbols` successive powers of α, from `firstRoot` up. */
  constructor(
    private readonly field: GaloisField,
    readonly paritySymbols: number,
    private readonly firstRoot = 0,
  ) {
    const roots = Array.from({ length: paritySymbols }, (_, i) => field.power(firstRoot + i));
    const generator = field.polynomialWithRoots(roots).toReversed().slice(1);
    this.divider = new PolynomialDivider((byte) =>
      generator.map((each) => field.multiply(byte & field.order, each)),
    );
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
    this.divider.markErrors(codewords, count, marks);
    for (let n = 0; n < count; n++)
      if (marks[n]) corrections[n] = this.decode(codewords.subarray(n * length, (n + 1) * length));
    return corrections;
  }

  isCodeword(word: Uint8Array): boolean {
    return !this.divider.residueOf(word);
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
