/** Puncturing, repetition and interleaving, folded into one table. */
export class BitMap {
  private readonly places: Int32Array;

  /** For each bit that is sent, `places` has its place among the `codedBits` of the encoder. */
  constructor(
    readonly codedBits: number,
    places: ArrayLike<number>,
  ) {
    this.places = Int32Array.from(places);
  }

  get sentBits(): number {
    return this.places.length;
  }

  send(coded: Uint8Array): Uint8Array {
    const { places } = this;
    const sent = new Uint8Array(places.length);
    for (let i = 0; i < sent.length; i++) sent[i] = coded[places[i]];
    return sent;
  }

  /** Integer LLRs within `limit`, in the encoder's order. Repeats add up, and a punctured bit is zero. */
  receive(values: Float32Array, gain: number, limit: number): Int8Array {
    const { places } = this;
    const llrs = new Int8Array(this.codedBits);
    for (let i = 0; i < places.length; i++) {
      // Flooring is several times faster than Math.round.
      const total = llrs[places[i]] + (Math.floor(gain * values[i] + 0.5) | 0);
      llrs[places[i]] = Math.max(-limit, Math.min(limit, total));
    }
    return llrs;
  }
}

/** The mean amplitude of values with their known bits removed, and their mean square. A zero bit is positive. */
export function fitToBits(values: Float32Array, bits: Uint8Array): { level: number; power: number } {
  let along = 0;
  let energy = 0;
  for (let i = 0; i < bits.length; i++) {
    const value = values[i];
    along += value * (1 - 2 * bits[i]);
    energy += value * value;
  }
  return { level: along / bits.length, power: energy / bits.length };
}

/** The inverse of the SNR of values whose bits are known. */
export function errorRatioOf(values: Float32Array, bits: Uint8Array): number {
  const { level, power } = fitToBits(values, bits);
  return power / level ** 2 - 1;
}

/** How many values disagree in sign with their bit. */
export function countErrors(values: Float32Array, bits: Uint8Array): number {
  let errors = 0;
  for (let i = 0; i < bits.length; i++) errors += Number(values[i] < 0) ^ bits[i];
  return errors;
}
