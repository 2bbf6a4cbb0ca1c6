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

/** The symbols after which a comb's values are final: two pilots must have followed. */
export function delayOf({ lag }: Pick<CombShape, "lag">): number {
  return 2 * lag + 1;
}

/** Below this, bending the lines is not worth its cost. */
const LEAST_BEND = 0.3;

/**
 * A channel's values on a comb at every symbol. They lie on straight lines between the pilots, which are bent into
 * curves as far as the pilots show more movement than noise.
 */
export class PilotComb {
  private readonly ring: Float32Array;
  private readonly rows: number;
  private readonly pitch: number;
  private readonly seenAt: Float64Array;
  /** The symbols between each subcarrier's last two pilots, or zero. */
  private readonly lastSteps: Uint8Array;
  /** The power of the second differences, and what noise of unit power would give them. */
  private curvature = { power: 0, noise: 0 };
  private bend = 0;

  constructor(
    arena: Arena,
    readonly shape: CombShape,
  ) {
    this.rows = nextPowerOfTwo(delayOf(shape) + 2);
    // The interpolator reads a little past a row's end.
    this.pitch = shape.count + 8;
    this.ring = arena.complex(this.rows * this.pitch);
    this.seenAt = new Float64Array(shape.count).fill(-Infinity);
    this.lastSteps = new Uint8Array(shape.count);
  }

  forget(): void {
    this.seenAt.fill(-Infinity);
    this.lastSteps.fill(0);
  }

  /** `time` counts the symbols from zero. */
  add(row: Float32Array, { teeth, factors, sign }: Pilots, time: number): void {
    const { first, spacing } = this.shape;
    for (let i = 0; i < teeth.length; i++) {
      const at = 2 * (first + spacing * teeth[i]);
      const since = time - this.seenAt[teeth[i]];
      this.join(teeth[i], time, sign * factors[i] * row[at], sign * factors[i] * row[at + 1]);
      this.curve(teeth[i], time, since, factors[i]);
    }
  }

  /** Sets how far the lines bend, from the pilots since the last call and the channel's noise. */
  weigh(noisePower: number): void {
    const { power, noise } = this.curvature;
    if (noise === 0) return;
    this.bend = 1 - (noisePower * noise) / power;
    this.curvature = { power: 0, noise: 0 };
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

  /** Three evenly spaced pilots give a curvature. Each of their two lines takes half of it, and half from its other end. */
  private curve(tooth: number, time: number, steps: number, factor: number): void {
    const { ring } = this;
    const isEven = steps > 1 && steps === this.lastSteps[tooth];
    this.lastSteps[tooth] = steps <= this.shape.lag + 1 ? steps : 0;
    if (!isEven) return;
    const last = this.indexOf(time, tooth);
    const middle = this.indexOf(time - steps, tooth);
    const first = this.indexOf(time - 2 * steps, tooth);
    const re = ring[last] - 2 * ring[middle] + ring[first];
    const im = ring[last + 1] - 2 * ring[middle + 1] + ring[first + 1];
    this.curvature.power += re * re + im * im;
    this.curvature.noise += 6 * factor * factor;
    if (!(this.bend > LEAST_BEND)) return;
    for (let back = 1; back < 2 * steps; back++) {
      const part = (back % steps) / steps;
      const at = this.indexOf(time - back, tooth);
      ring[at] -= (this.bend * re * part * (1 - part)) / 4;
      ring[at + 1] -= (this.bend * im * part * (1 - part)) / 4;
    }
  }

  private indexOf(time: number, tooth: number): number {
    return 2 * ((time & (this.rows - 1)) * this.pitch + tooth);
  }
}
