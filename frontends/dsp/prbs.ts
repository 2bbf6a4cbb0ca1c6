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

  skip(count: number): this {
    for (let i = 0; i < count; i++) this.next();
    return this;
  }

  bits(count: number): Uint8Array {
    return new Uint8Array(count).map(() => this.next());
  }
}
