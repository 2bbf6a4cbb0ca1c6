import type { Arena } from "../../../kernels/arena.js";
import { clamp } from "../../../../common/maths.js";
import type { CombShape, CombPilots } from "./pilot-comb.js";

/** Each subcarrier's noise is averaged over this many of its pilots. */
const MEMORY = 24;
/** The noise is also averaged over this many comb subcarriers on each side. */
const REACH = 12;
/** A subcarrier with this many times its neighbours' noise keeps its own figure. */
const SPIKE = 2.5;
/** A pilot with this many times the usual noise is not used. */
const JAMMED = 20;
/** A symbol with this many times the usual noise was hit by an impulse. */
const BURST = 1.7;
/** The noise of up to this many such symbols in a row is kept out of the averages. */
const MAX_BURST_SYMBOLS = 3;

/** Estimates the noise across the band from the pilots' distance to the channel estimate. */
export class NoiseMap {
  readonly inverseNoiseVariance: Float32Array;
  /** The comb indices of the pilots that a tone has made useless. */
  jammed: number[] = [];
  /** The noise power of most subcarriers. */
  usual = 0;
  private readonly powers: Float32Array;
  private readonly pilotCounts: Uint8Array;
  /** The last symbol's error powers, by pilot. */
  private readonly errors: Float32Array;
  private burstSymbols = 0;

  constructor(
    arena: Arena,
    private readonly shape: CombShape,
    width: number,
  ) {
    this.inverseNoiseVariance = arena.array(Float32Array, width);
    this.powers = new Float32Array(shape.count);
    this.errors = new Float32Array(shape.count);
    this.pilotCounts = new Uint8Array(shape.count);
  }

  /**
   * Adds a symbol's pilots, and returns its reliability, up to one. `share` is the part of a pilot's noise that remains
   * in its distance to the estimate. A symbol that `isHit` is known to have more noise than usual.
   */
  add(
    row: Float32Array,
    response: Float32Array,
    { pilotIndices, factors, sign = 1 }: CombPilots,
    { share, isHit }: { share: number; isHit: boolean },
  ): number {
    const { powers, pilotCounts, errors } = this;
    const { first, spacing } = this.shape;
    let excess = 0;
    for (let i = 0; i < pilotIndices.length; i++) {
      const at = 2 * (first + spacing * pilotIndices[i]);
      const sent = sign / factors[i];
      errors[i] =
        ((row[at] - sent * response[at]) ** 2 + (row[at + 1] - sent * response[at + 1]) ** 2) / share;
      excess += Math.min(JAMMED, errors[i] * this.inverseNoiseVariance[at >> 1]);
    }
    const mean = excess / pilotIndices.length;
    const isBurst = mean > (isHit ? 1 : BURST + 4 / Math.sqrt(pilotIndices.length));
    const ratio = isBurst && this.usual > 0 ? this.burstRatio(pilotIndices, mean) : 1;
    this.burstSymbols = isBurst ? this.burstSymbols + 1 : 0;
    const scale = this.burstSymbols > MAX_BURST_SYMBOLS ? 1 : 1 / ratio;
    for (let i = 0; i < pilotIndices.length; i++) {
      const index = pilotIndices[i];
      if (pilotCounts[index] < MEMORY) pilotCounts[index]++;
      powers[index] += (scale * errors[i] - powers[index]) / pilotCounts[index];
    }
    return 1 / ratio;
  }

  /** The last symbol's noise over the usual, with the limit on each pilot's raised by a first estimate of that. */
  private burstRatio(pilotIndices: Int32Array, estimate: number): number {
    const { first, spacing } = this.shape;
    const excessOf = (index: number, i: number): number =>
      Math.min(JAMMED * estimate, this.errors[i] * this.inverseNoiseVariance[first + spacing * index]);
    return pilotIndices.reduce((total, index, i) => total + excessOf(index, i), 0) / pilotIndices.length;
  }

  /** Updates `inverseNoiseVariance`, `jammed` and `usual` from the pilots added so far. */
  refresh(): void {
    const { powers, pilotCounts, inverseNoiseVariance } = this;
    const { first, spacing, count } = this.shape;
    const cap = this.usual > 0 ? 2 * SPIKE * this.usual : Infinity;
    const totals = new Float64Array(count + 1);
    const counts = new Float64Array(count + 1);
    for (let index = 0; index < count; index++) {
      totals[index + 1] = totals[index] + pilotCounts[index] * Math.min(cap, powers[index]);
      counts[index + 1] = counts[index] + pilotCounts[index];
    }
    this.usual = totals[count] / counts[count] || 0;
    this.jammed = [];
    for (let index = 0; index < count; index++) {
      const low = Math.max(0, index - REACH);
      const high = Math.min(count, index + REACH + 1);
      const local = (totals[high] - totals[low]) / (counts[high] - counts[low]) || this.usual;
      const isSpike = powers[index] > local * (SPIKE + MEMORY / pilotCounts[index] / 2);
      if (isSpike && powers[index] > JAMMED * this.usual) this.jammed.push(index);
      const from =
        index === 0 ? 0 : clamp(first + spacing * index - (spacing >> 1), 0, inverseNoiseVariance.length);
      const to =
        index === count - 1 ? inverseNoiseVariance.length : first + spacing * (index + 1) - (spacing >> 1);
      const value = 1 / ((isSpike ? powers[index] : local) + 1e-30);
      for (let k = from; k < to; k++) inverseNoiseVariance[k] = value;
    }
  }
}
