import type { Complex } from "../../../dsp/complex.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { TWO_PI } from "../../../../common/maths.js";

/** A subcarrier's weight is reduced once its error power is this many times the usual. */
const TOLERATED_ERROR = 3;
const MIN_ERROR_RATE = 1 / 16;
const UNWEIGHTED_UPDATES = 4;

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

/** The weighted sums of the least-squares fit, as `kernels.sumPilots` orders them. K is a subcarrier's distance from the tuned one. */
const RE = 0;
const IM = 1;
const RE_BY_K = 2;
const IM_BY_K = 3;
const ENERGY = 4;
const ENERGY_BY_K = 5;
const ENERGY_BY_KK = 6;
const RECEIVED = 7;
const COUNT = 8;

/** Rotates a row in place: by `phaseCycles` at the place `tuned`, and by `slopeCycles` more for each subcarrier above. */
export function rotateRow(row: Float32Array, tuned: number, phaseCycles: number, slopeCycles: number): void {
  kernels.mix(row, row.length / 2, 0, 0, 1, phaseCycles - slopeCycles * tuned, slopeCycles, row);
}

/**
 * Fits a common gain and a phase slope to the known cells of each OFDM symbol, against references that it averages from
 * the same cells. It needs no channel estimate, and a constant pilot need not have a known sign.
 */
export class PilotFit {
  readonly places: Int32Array;
  readonly count: number;
  /** What was sent on each of the subcarriers in the current symbol, with a mean power of one. Zero if unknown. */
  readonly sent: Float64Array;
  /** The channel's gain on each of the subcarriers. */
  readonly references: Float64Array;
  private readonly errors: Float64Array;
  private readonly weights: Float64Array;
  /** The power that each reference has been averaged over, up to the memory. */
  private readonly averaged: Float64Array;
  private readonly sums: Float64Array;
  private updates = 0;

  /** `places` are in a row, whose tuned subcarrier is at `tuned`. The references' total power is kept at `power`. */
  constructor(
    arena: Arena,
    places: Int32Array,
    private readonly tuned: number,
    private readonly power: number,
  ) {
    const count = places.length;
    this.count = count;
    this.places = arena.copy(Int32Array, places);
    this.sent = arena.array(Float64Array, 2 * count);
    for (let i = 0; i < count; i++) this.sent[2 * i] = 1;
    this.references = arena.array(Float64Array, 2 * count);
    this.errors = arena.array(Float64Array, count);
    this.averaged = arena.array(Float64Array, count);
    this.weights = arena.array(Float64Array, count).fill(1);
    this.sums = arena.array(Float64Array, COUNT + 1);
  }

  get isTrained(): boolean {
    return this.updates > 0;
  }

  /** The common gain of the subcarriers added so far. */
  get gain(): Complex {
    const { sums } = this;
    return { re: sums[RE] / sums[ENERGY], im: sums[IM] / sums[ENERGY] };
  }

  begin(): void {
    for (let i = 0; i <= COUNT; i++) this.sums[i] = 0;
  }

  /** Adds the subcarriers from number `first` up to `end`. */
  add(row: Float32Array, first: number, end: number): void {
    kernels.sumPilots(
      row,
      this.places,
      first,
      end,
      this.tuned,
      this.sent,
      this.references,
      this.weights,
      this.sums,
    );
  }

  /** Decides what was sent, for pilots that are BPSK. */
  decideSigns(row: Float32Array): void {
    kernels.decideSigns(row, this.places, this.count, this.references, this.sent);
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
    const centre = sums[ENERGY_BY_K] / sums[ENERGY];
    const spread = sums[ENERGY_BY_KK] - centre * sums[ENERGY_BY_K];
    const moment =
      gain.re * (sums[IM_BY_K] - centre * sums[IM]) - gain.im * (sums[RE_BY_K] - centre * sums[RE]);
    const radians = moment / (power * spread);
    const residue = sums[RECEIVED] / power - sums[ENERGY] - radians * radians * spread;
    const noise = Math.max(1e-9, residue / (sums[COUNT] - 1.5));
    return {
      gain,
      slopeCycles: radians / TWO_PI,
      slopeVariance: noise / (2 * spread * TWO_PI * TWO_PI),
      reach: sums[ENERGY_BY_KK] / sums[ENERGY],
      noise,
      energy: sums[ENERGY],
    };
  }

  /** The fit of all the subcarriers. */
  measure(row: Float32Array): PilotFitResult {
    this.begin();
    this.add(row, 0, this.count);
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
    const { places, count, tuned, sent, references, errors, averaged } = this;
    const errorRate = memory > 0 ? Math.max(1 / Math.min(this.updates + 1, memory), MIN_ERROR_RATE) : 0;
    const slope = TWO_PI * slopeCycles;
    kernels.updateReferences(
      row,
      places,
      count,
      tuned,
      sent,
      gain.re,
      gain.im,
      slope,
      memory,
      errorRate,
      references,
      averaged,
      errors,
    );
    kernels.normaliseReferences(references, count, this.power);
    // Noisy pilots get less weight, so that ingress on one does not disturb the whole symbol.
    if (++this.updates > UNWEIGHTED_UPDATES)
      kernels.reweighPilots(errors, count, TOLERATED_ERROR, this.weights);
  }
}
