import { errorLocator, errorPositions } from "./error-locator.js";
import type { GaloisField } from "./galois-field.js";
import { PolynomialDivider } from "./polynomial-divider.js";

/** A Reed-Solomon code, shortened to any length. Codewords have a symbol to a byte, and are in kernel memory. */
export class ReedSolomonCode {
  private readonly divider: PolynomialDivider;

  /** The generator's roots are so many powers of α, from `firstRoot` up. */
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

  /** The codeword's value at each root. */
  syndromes(codeword: Uint8Array): number[] {
    return this.valuesAtRoots(this.divider.residueOf(codeword) ?? []);
  }

  /** As `decode`, given the first so many syndromes. */
  correct(codeword: Uint8Array, syndromes: number[]): number | undefined {
    const locator = errorLocator(this.field, syndromes);
    const errors = locator.length - 1;
    if (2 * errors > syndromes.length) return undefined;
    const positions = errorPositions(this.field, locator, codeword.length);
    if (positions.length !== errors) return undefined;
    let bits = 0;
    for (const position of positions) {
      const error = this.errorAt(position, locator, syndromes);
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

  /** Forney's formula. */
  private errorAt(position: number, locator: number[], syndromes: number[]): number {
    const { field } = this;
    const inverse = field.order - position;
    let [evaluator, derivative] = [0, 0];
    for (let degree = 0; degree < locator.length - 1; degree++) {
      const power = field.power(inverse * degree);
      let coefficient = 0;
      for (let i = 0; i <= degree; i++) coefficient ^= field.multiply(locator[i], syndromes[degree - i]);
      evaluator ^= field.multiply(coefficient, power);
      if (degree % 2 === 0) derivative ^= field.multiply(locator[degree + 1], power);
    }
    const scale = field.power(position + inverse * this.firstRoot);
    return field.multiply(scale, field.divide(evaluator, derivative));
  }
}
