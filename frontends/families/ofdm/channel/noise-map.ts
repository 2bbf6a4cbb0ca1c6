import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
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
  /** Running sums along the comb, of the noise powers and of the pilots that they come from. */
  private readonly totals: Float64Array;
  private readonly counts: Float64Array;
  private burstSymbols = 0;

  constructor(
    arena: Arena,
    private readonly shape: CombShape,
    width: number,
  ) {
    this.inverseNoiseVariance = arena.array(Float32Array, width);
    this.powers = arena.array(Float32Array, shape.count);
    this.errors = arena.array(Float32Array, shape.count);
    this.pilotCounts = arena.array(Uint8Array, shape.count);
    this.totals = new Float64Array(shape.count + 1);
    this.counts = new Float64Array(shape.count + 1);
  }

  /**
   * Adds a symbol's pilots, and returns its reliability, up to one. `share` is the part of a pilot's noise that remains
   * in its distance to the estimate. A symbol that `isHit` is known to have more noise than usual.
   */
  add(row: Float32Array, response: Float32Array, pilots: CombPilots, share: number, isHit: boolean): number {
    const count = pilots.pilotIndices.length;
    const mean = this.measure(row, response, pilots, share, JAMMED);
    const isBurst = mean > (isHit ? 1 : BURST + 4 / Math.sqrt(count));
    // In a burst, the limit on each pilot's noise is raised by the first estimate.
    const ratio = isBurst && this.usual > 0 ? this.measure(row, response, pilots, share, JAMMED * mean) : 1;
    this.burstSymbols = isBurst ? this.burstSymbols + 1 : 0;
    const scale = this.burstSymbols > MAX_BURST_SYMBOLS ? 1 : 1 / ratio;
    kernels.averagePilotErrors(
      this.errors,
      pilots.pilotIndices,
      count,
      scale,
      MEMORY,
      this.pilotCounts,
      this.powers,
    );
    return 1 / ratio;
  }

  /** Fills `errors`, and returns their mean ratio to the usual noise, with a limit on each. */
  private measure(
    row: Float32Array,
    response: Float32Array,
    { pilotIndices, factors, sign = 1 }: CombPilots,
    share: number,
    maxRatio: number,
  ): number {
    const { inverseNoiseVariance, errors } = this;
    const { first, spacing } = this.shape;
    const count = pilotIndices.length;
    const total = kernels.measurePilotErrors(
      row,
      response,
      inverseNoiseVariance,
      first,
      spacing,
      pilotIndices,
      factors,
      count,
      sign,
      1 / share,
      maxRatio,
      errors,
    );
    return total / count;
  }

  /** Updates `inverseNoiseVariance`, `jammed` and `usual` from the pilots added so far. */
  refresh(): void {
    const { powers, pilotCounts, inverseNoiseVariance, totals, counts } = this;
    const { first, spacing, count } = this.shape;
    const cap = this.usual > 0 ? 2 * SPIKE * this.usual : Infinity;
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
