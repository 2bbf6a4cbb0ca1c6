/** A seeded PRNG (xoshiro128**), so that every simulated signal can be reproduced. */
export class Random {
  private readonly state = new Int32Array(4);
  private spare?: number;

  constructor(seed: number) {
    this.state.set([seed, 0x9e3779b9, 0x243f6a88, 0x6a09e667]);
    // Neighbouring seeds give almost the same state, so the first outputs are discarded.
    for (let i = 0; i < 32; i++) this.uint32();
  }

  uint32(): number {
    const { state } = this;
    const result = Math.imul(rotateLeft(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotateLeft(state[3], 11);
    return result >>> 0;
  }

  /** A uniform value in the open interval (0, 1). */
  uniform(): number {
    return (this.uint32() + 0.5) / 2 ** 32;
  }

  /** A standard normal value by Marsaglia's polar method, which makes two at a time. */
  gaussian(): number {
    const { spare } = this;
    this.spare = undefined;
    if (spare !== undefined) return spare;
    for (;;) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const square = x * x + y * y;
      if (square >= 1) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      this.spare = y * scale;
      return x * scale;
    }
  }

  /** A uniform integer from 0 to `count` − 1. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** A random order of the integers below `count` (Fisher-Yates shuffle). */
  permutation(count: number): Int32Array {
    const order = new Int32Array(count);
    for (let i = 1; i < count; i++) {
      const other = this.below(i + 1);
      order[i] = order[other];
      order[other] = i;
    }
    return order;
  }

  bytes(count: number): Uint8Array {
    const bytes = new Uint8Array(count);
    for (let i = 0; i < count; i++) bytes[i] = this.uint32() & 0xff;
    return bytes;
  }
}

function rotateLeft(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}
