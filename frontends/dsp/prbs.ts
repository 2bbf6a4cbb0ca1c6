import assert from "node:assert/strict";
import { parity } from "../../common/maths.js";

/** A pseudo-random binary sequence (PRBS) from a Fibonacci linear-feedback shift register (LFSR). */
export class Prbs {
  private readonly mask: number;

  /** Bit n + `degree` is the sum of the bits n + tap. `state` holds the next `degree` bits, the earliest lowest. */
  constructor(
    private readonly degree: number,
    taps: readonly number[],
    public state: number,
  ) {
    assert(degree <= 30, "The shift register must have at most 30 cells");
    this.mask = taps.reduce((mask, tap) => mask | (1 << tap), 0);
  }

  next(): number {
    const { state } = this;
    const tapped = state & this.mask;
    this.state = (state >> 1) | (parity(tapped ^ (tapped >> 16)) << (this.degree - 1));
    return state & 1;
  }

  /** The state `count` steps on is a sum of the next few, which x^count modulo the register's polynomial picks. */
  skip(count: number): this {
    let state = 0;
    for (let picks = this.powerOfX(count); picks !== 0; picks >>= 1) {
      if (picks & 1) state ^= this.state;
      this.next();
    }
    this.state = state;
    return this;
  }

  bits(count: number): Uint8Array {
    return new Uint8Array(count).map(() => this.next());
  }

  private powerOfX(exponent: number): number {
    if (exponent === 0) return 1;
    const root = this.powerOfX(exponent >> 1);
    let square = 0;
    for (let bit = this.degree - 1; bit >= 0; bit--)
      square = this.timesX(square) ^ ((root >> bit) & 1 ? root : 0);
    return exponent & 1 ? this.timesX(square) : square;
  }

  private timesX(polynomial: number): number {
    const shifted = polynomial << 1;
    return shifted >> this.degree ? shifted ^ (1 << this.degree) ^ this.mask : shifted;
  }
}
