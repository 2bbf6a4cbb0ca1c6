import type { Complex } from "../../../dsp/complex.js";
import { kernels } from "../../../kernels/runtime.js";
import { TWO_PI } from "../../../../common/maths.js";

/** A subcarrier's weight is reduced once its error power is this many times the usual. */
const TOLERATED_ERROR = 3;

/** How one symbol differs from the references. */
export interface PilotFitResult {
  /** The common gain, whose angle is the common phase error (CPE). */
  gain: Complex;
  /** The phase step from each subcarrier to the next, which a timing error causes. */
  slopeCycles: number;
  slopeVariance: number;
  /** The mean square distance of the pilots from the tuned subcarrier. */
  reach: number;
  /** The error power of one cell, after the gain has been taken out. */
  noise: number;
  /** The power that the gain was measured on. The gain's variance is `noise` over this. */
  energy: number;
}

/** The weighted sums of the least-squares fit. K is a subcarrier's distance from the tuned one. */
class Sums {
  re = 0;
  im = 0;
  reByK = 0;
  imByK = 0;
  energy = 0;
  energyByK = 0;
  energyByKK = 0;
  received = 0;
  count = 0;
}

/** Rotates a row in place: by `phaseCycles` at the place `tuned`, and by `slopeCycles` more for each subcarrier above. */
export function rotateRow(row: Float32Array, tuned: number, phaseCycles: number, slopeCycles: number): void {
  kernels.mix(row, row.length / 2, 0, 0, 1, phaseCycles - slopeCycles * tuned, slopeCycles, row);
}

/**
 * Fits a common gain and a phase slope to the known cells of each OFDM symbol, against references that it averages from
 * the same cells. It needs no channel estimate, and a constant pilot need not have a known sign.
 */
export class PilotFit {
  /** What was sent on each of the subcarriers in the current symbol, with a mean power of one. Zero if unknown. */
  readonly sent: Float64Array;
  /** The channel's gain on each of the subcarriers. */
  readonly references: Float64Array;
  private readonly errors: Float64Array;
  private readonly weights: Float64Array;
  /** The power that each reference has been averaged over, up to the memory. */
  private readonly averaged: Float64Array;
  private sums = new Sums();
  private updates = 0;

  /** `places` are in a row, whose tuned subcarrier is at `tuned`. The references' total power is kept at `power`. */
  constructor(
    readonly places: Int32Array,
    private readonly tuned: number,
    private readonly power: number,
  ) {
    this.sent = new Float64Array(2 * places.length).map((_, i) => (i + 1) % 2);
    this.references = new Float64Array(2 * places.length);
    this.errors = new Float64Array(places.length);
    this.averaged = new Float64Array(places.length);
    this.weights = new Float64Array(places.length).fill(1);
  }

  get isTrained(): boolean {
    return this.updates > 0;
  }

  /** The common gain of the subcarriers added so far. */
  get gain(): Complex {
    const { re, im, energy } = this.sums;
    return { re: re / energy, im: im / energy };
  }

  begin(): void {
    // Not a spread copy of a constant: V8 adds to the fields of such a copy four times slower.
    this.sums = new Sums();
  }

  /** Adds the subcarriers from number `first` up to `end`. */
  add(row: Float32Array, first: number, end: number): void {
    const { places, sent, references, weights, sums } = this;
    for (let i = first; i < end; i++) {
      const expectedRe = references[2 * i] * sent[2 * i] - references[2 * i + 1] * sent[2 * i + 1];
      const expectedIm = references[2 * i] * sent[2 * i + 1] + references[2 * i + 1] * sent[2 * i];
      if (expectedRe === 0 && expectedIm === 0) continue;
      const re = row[2 * places[i]];
      const im = row[2 * places[i] + 1];
      const weight = weights[i];
      const k = places[i] - this.tuned;
      const matchRe = weight * (re * expectedRe + im * expectedIm);
      const matchIm = weight * (im * expectedRe - re * expectedIm);
      const energy = weight * (expectedRe * expectedRe + expectedIm * expectedIm);
      sums.re += matchRe;
      sums.im += matchIm;
      sums.reByK += k * matchRe;
      sums.imByK += k * matchIm;
      sums.energy += energy;
      sums.energyByK += k * energy;
      sums.energyByKK += k * k * energy;
      sums.received += weight * (re * re + im * im);
      sums.count += weight;
    }
  }

  /** How well real pilots match their references, if the symbol has this slope. */
  matchAt(row: Float32Array, slopeCycles: number): number {
    const { places, sent, references } = this;
    let totalRe = 0;
    let totalIm = 0;
    for (let i = 0; i < places.length; i++) {
      const at = 2 * places[i];
      const re = sent[2 * i] * (row[at] * references[2 * i] + row[at + 1] * references[2 * i + 1]);
      const im = sent[2 * i] * (row[at + 1] * references[2 * i] - row[at] * references[2 * i + 1]);
      const radians = TWO_PI * slopeCycles * places[i];
      totalRe += re * Math.cos(radians) + im * Math.sin(radians);
      totalIm += im * Math.cos(radians) - re * Math.sin(radians);
    }
    return Math.hypot(totalRe, totalIm);
  }

  /** Weighted least squares, for a slope of well under a radian across the band. */
  solve(): PilotFitResult {
    const { sums, gain } = this;
    const power = gain.re * gain.re + gain.im * gain.im;
    const centre = sums.energyByK / sums.energy;
    const spread = sums.energyByKK - centre * sums.energyByK;
    const moment = gain.re * (sums.imByK - centre * sums.im) - gain.im * (sums.reByK - centre * sums.re);
    const radians = moment / (power * spread);
    const residue = sums.received / power - sums.energy - radians * radians * spread;
    const noise = Math.max(1e-9, residue / (sums.count - 1.5));
    return {
      gain,
      slopeCycles: radians / TWO_PI,
      slopeVariance: noise / (2 * spread * TWO_PI * TWO_PI),
      reach: sums.energyByKK / sums.energy,
      noise,
      energy: sums.energy,
    };
  }

  /** The fit of all the subcarriers. */
  measure(row: Float32Array): PilotFitResult {
    this.begin();
    this.add(row, 0, this.places.length);
    return this.solve();
  }

  /** Makes this symbol's pilots the references. */
  restart(row: Float32Array): void {
    this.update(row, { gain: { re: 1, im: 0 }, slopeCycles: 0 }, 0);
  }

  /** Moves the references towards this symbol with its fit removed, so that they do not absorb a drift of the clock. */
  update(
    row: Float32Array,
    { gain, slopeCycles }: Pick<PilotFitResult, "gain" | "slopeCycles">,
    memory: number,
  ): void {
    const { places, sent, references, errors, averaged } = this;
    this.updates++;
    const power = gain.re * gain.re + gain.im * gain.im;
    for (let i = 0; i < places.length; i++) {
      const sentPower = sent[2 * i] * sent[2 * i] + sent[2 * i + 1] * sent[2 * i + 1];
      if (sentPower === 0) continue;
      const isNew = averaged[i] === 0;
      averaged[i] = Math.min(averaged[i] + sentPower, Math.max(memory, sentPower));
      const rate = 1 / averaged[i];
      const radians = TWO_PI * slopeCycles * (places[i] - this.tuned);
      const levelledRe = (row[2 * places[i]] * gain.re + row[2 * places[i] + 1] * gain.im) / power;
      const levelledIm = (row[2 * places[i] + 1] * gain.re - row[2 * places[i]] * gain.im) / power;
      const expectedRe = references[2 * i] * sent[2 * i] - references[2 * i + 1] * sent[2 * i + 1];
      const expectedIm = references[2 * i] * sent[2 * i + 1] + references[2 * i + 1] * sent[2 * i];
      const errorRe = levelledRe + radians * levelledIm - expectedRe;
      const errorIm = levelledIm - radians * levelledRe - expectedIm;
      references[2 * i] += rate * (errorRe * sent[2 * i] + errorIm * sent[2 * i + 1]);
      references[2 * i + 1] += rate * (errorIm * sent[2 * i] - errorRe * sent[2 * i + 1]);
      if (!isNew && memory > 0)
        errors[i] +=
          Math.max(1 / Math.min(this.updates, memory), 1 / 16) *
          (errorRe * errorRe + errorIm * errorIm - errors[i]);
    }
    this.normalise();
    if (this.updates > 4) this.reweigh();
  }

  private normalise(): void {
    const { references } = this;
    let total = 0;
    for (const part of references) total += part * part;
    const scale = Math.sqrt(this.power / (total || 1));
    for (let i = 0; i < references.length; i++) references[i] *= scale;
  }

  /** Gives noisy pilots less weight, so that ingress on one does not disturb the whole symbol. */
  private reweigh(): void {
    const { errors, weights } = this;
    let weighted = 0;
    let total = 0;
    for (let i = 0; i < errors.length; i++) {
      weighted += weights[i] * errors[i];
      total += weights[i];
    }
    const usual = weighted / total;
    for (let i = 0; i < errors.length; i++)
      weights[i] = errors[i] > TOLERATED_ERROR * usual ? usual / errors[i] : 1;
  }
}
