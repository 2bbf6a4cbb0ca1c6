import type { Arena } from "../../../kernels/arena.js";
import { clamp } from "../../../../common/maths.js";
import type { CombShape, Pilots } from "./pilot-comb.js";

/** In a subcarrier's own pilots. */
const MEMORY = 24;
/** The noise is averaged over so many of the comb's subcarriers each side, unless one has this many times that. */
const REACH = 12;
const SPIKE = 2.5;
/** A pilot with this many times the usual noise is not used. */
const RUINED = 20;
/** A symbol with this many times the usual noise was hit by an impulse. */
const BURST = 1.7;

/** The noise across the band, from how far each pilot is from the channel estimate. */
export class NoiseMap {
  /** One over the noise power, for each subcarrier. */
  readonly quietness: Float32Array;
  /** The comb's subcarriers whose pilots a tone has ruined. */
  ruined: number[] = [];
  /** The noise power of most subcarriers. */
  usual = 0;
  private readonly powers: Float32Array;
  private readonly looks: Uint8Array;

  constructor(
    arena: Arena,
    private readonly shape: CombShape,
    width: number,
  ) {
    this.quietness = arena.array(Float32Array, width);
    this.powers = new Float32Array(shape.count);
    this.looks = new Uint8Array(shape.count);
  }

  /** `share` is the part of a pilot's noise that shows. Returns how far the symbol is to be trusted, up to one. */
  add(row: Float32Array, response: Float32Array, { teeth, factors, sign }: Pilots, share: number): number {
    const { powers, looks } = this;
    const { first, spacing } = this.shape;
    let excess = 0;
    for (let i = 0; i < teeth.length; i++) {
      const tooth = teeth[i];
      const at = 2 * (first + spacing * tooth);
      const sent = sign / factors[i];
      const power =
        ((row[at] - sent * response[at]) ** 2 + (row[at + 1] - sent * response[at + 1]) ** 2) / share;
      excess += Math.min(RUINED, power * this.quietness[at >> 1]);
      if (looks[tooth] < MEMORY) looks[tooth]++;
      powers[tooth] += (power - powers[tooth]) / looks[tooth];
    }
    const ratio = excess / teeth.length;
    return ratio > BURST + 4 / Math.sqrt(teeth.length) ? 1 / ratio : 1;
  }

  /** Brings `quietness` up to date. */
  refresh(): void {
    const { powers, looks, quietness } = this;
    const { first, spacing, count } = this.shape;
    const cap = this.usual > 0 ? 2 * SPIKE * this.usual : Infinity;
    const totals = new Float64Array(count + 1);
    const counts = new Float64Array(count + 1);
    for (let tooth = 0; tooth < count; tooth++) {
      totals[tooth + 1] = totals[tooth] + looks[tooth] * Math.min(cap, powers[tooth]);
      counts[tooth + 1] = counts[tooth] + looks[tooth];
    }
    this.usual = totals[count] / counts[count] || 0;
    this.ruined = [];
    for (let tooth = 0; tooth < count; tooth++) {
      const low = Math.max(0, tooth - REACH);
      const high = Math.min(count, tooth + REACH + 1);
      const local = (totals[high] - totals[low]) / (counts[high] - counts[low]) || this.usual;
      const isSpike = powers[tooth] > local * (SPIKE + MEMORY / looks[tooth] / 2);
      if (isSpike && powers[tooth] > RUINED * this.usual) this.ruined.push(tooth);
      const from = tooth === 0 ? 0 : clamp(first + spacing * tooth - (spacing >> 1), 0, quietness.length);
      const to = tooth === count - 1 ? quietness.length : first + spacing * (tooth + 1) - (spacing >> 1);
      const value = 1 / ((isSpike ? powers[tooth] : local) + 1e-30);
      for (let k = from; k < to; k++) quietness[k] = value;
    }
  }
}
