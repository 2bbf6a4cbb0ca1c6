import assert from "node:assert/strict";

/** GF(2^m) arithmetic by log and antilog tables. α is a root of the primitive polynomial. */
export class GaloisField {
  /** The number of elements other than zero. */
  readonly order: number;
  /** The antilog table. It holds two periods, so that a sum of two logarithms needs no reduction. */
  readonly powers: Uint16Array;
  readonly logarithms: Uint16Array;

  /** Bit i of `primitive` is the coefficient of x^i. */
  constructor(primitive: number) {
    const size = 2 ** Math.floor(Math.log2(primitive));
    assert(size <= 2 ** 16, "The field's degree must be at most 16");
    this.order = size - 1;
    this.powers = new Uint16Array(2 * this.order);
    this.logarithms = new Uint16Array(size);
    for (let exponent = 0, element = 1; exponent < this.order; exponent++) {
      this.powers[exponent] = element;
      this.powers[exponent + this.order] = element;
      this.logarithms[element] = exponent;
      element <<= 1;
      if (element >= size) element ^= primitive;
    }
  }

  /** α^exponent. The exponent must not be negative. */
  power(exponent: number): number {
    return this.powers[exponent % this.order];
  }

  multiply(a: number, b: number): number {
    return a === 0 || b === 0 ? 0 : this.powers[this.logarithms[a] + this.logarithms[b]];
  }

  divide(a: number, b: number): number {
    return a === 0 ? 0 : this.powers[this.logarithms[a] + this.order - this.logarithms[b]];
  }

  /** The polynomial with these roots, lowest coefficient first. */
  polynomialWithRoots(roots: Iterable<number>): number[] {
    let product = [1];
    for (const root of roots) {
      const factor = product;
      product = [0, ...factor].map((raised, i) => raised ^ this.multiply(root, factor.at(i) ?? 0));
    }
    return product;
  }
}
