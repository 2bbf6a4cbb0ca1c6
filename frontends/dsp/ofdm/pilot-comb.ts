import type { Arena } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import { nextPowerOfTwo } from "../maths.js";

/** The subcarriers that bear a pilot at least once in every so many symbols. */
export interface CombShape {
  /** The first one's place in a row. */
  first: number;
  spacing: number;
  count: number;
  /** The most symbols that can pass between two pilots of one subcarrier. */
  lag: number;
}

/** Some of a symbol's pilots, all on one comb. */
export interface Pilots {
  /** Their numbers on the comb. */
  teeth: Int32Array;
  /** One over what was sent on each, and a sign for them all. */
  factors: Float32Array;
  sign: number;
}

/** A channel's values on a comb at every symbol, on straight lines between the pilots. They are known `lag` symbols late. */
export class PilotComb {
  private readonly ring: Float32Array;
  private readonly rows: number;
  private readonly pitch: number;
  private readonly seenAt: Float64Array;

  constructor(
    arena: Arena,
    readonly shape: CombShape,
  ) {
    this.rows = nextPowerOfTwo(shape.lag + 2);
    // The interpolator reads a little past a row's end.
    this.pitch = shape.count + 8;
    this.ring = arena.complex(this.rows * this.pitch);
    this.seenAt = new Float64Array(shape.count).fill(-Infinity);
  }

  /** `time` counts the symbols from zero. */
  add(row: Float32Array, { teeth, factors, sign }: Pilots, time: number): void {
    const { first, spacing } = this.shape;
    for (let i = 0; i < teeth.length; i++) {
      const at = 2 * (first + spacing * teeth[i]);
      this.join(teeth[i], time, sign * factors[i] * row[at], sign * factors[i] * row[at + 1]);
    }
  }

  /** The values at a symbol. A subcarrier that has had no pilot since, as at the end of a signal, keeps its last. */
  valuesAt(time: number): Float32Array {
    const { ring, seenAt } = this;
    for (let tooth = 0; tooth < seenAt.length; tooth++) {
      if (seenAt[tooth] >= time || seenAt[tooth] < 0) continue;
      const at = this.indexOf(seenAt[tooth], tooth);
      this.join(tooth, time, ring[at], ring[at + 1]);
    }
    return slice(ring, (time & (this.rows - 1)) * this.pitch, this.shape.count);
  }

  private join(tooth: number, time: number, re: number, im: number): void {
    const { ring } = this;
    const since = time - this.seenAt[tooth];
    const steps = Math.min(since, this.shape.lag + 1);
    const last = this.indexOf(time - steps, tooth);
    const slopeRe = since > steps ? 0 : (ring[last] - re) / steps;
    const slopeIm = since > steps ? 0 : (ring[last + 1] - im) / steps;
    for (let back = 0; back < steps; back++) {
      const at = this.indexOf(time - back, tooth);
      ring[at] = re + back * slopeRe;
      ring[at + 1] = im + back * slopeIm;
    }
    this.seenAt[tooth] = time;
  }

  private indexOf(time: number, tooth: number): number {
    return 2 * ((time & (this.rows - 1)) * this.pitch + tooth);
  }
}
