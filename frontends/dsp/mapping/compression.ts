// A saturating amplifier gives outer points less gain than inner ones (AM/AM), and turns them (AM/PM).
import { range, toDb, TWO_PI } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice } from "../complex.js";
import { HermitianSolver } from "../hermitian.js";
import { Constellation } from "./constellation.js";

/** The scatter of the scores of this many batches of symbols gives the Fisher information. */
const BATCHES = 96;
const MAX_STEPS = 12;
/** The fit has converged when a step's χ² is under this. */
const CONVERGED_CHI_SQUARED = 2;
/** No parameter moves further than this in one step. The noise may move ten times as far. */
const MAX_STEP = 0.04;
const [LOG_GAIN, PHASE, GAIN_SLOPE, PHASE_SLOPE, LOG_NOISE] = range(0, 4);
const PARAMETERS = 5;

/** A point x arrives at x · exp(offset + slope · (|x|² − 1)). */
export interface Warp {
  offset: Complex;
  slope: Complex;
}

export const NO_WARP: Warp = { offset: { re: 0, im: 0 }, slope: { re: 0, im: 0 } };

const powersOf = ({ points }: Constellation): number[] =>
  range(0, points.length / 2 - 1).map((i) => points[2 * i] ** 2 + points[2 * i + 1] ** 2);

function warpedPoints(nominal: Constellation, { offset, slope }: Warp): number[] {
  return powersOf(nominal).flatMap((power, i) => {
    const gain = Math.exp(offset.re + slope.re * (power - 1));
    const angle = offset.im + slope.im * (power - 1);
    const [re, im] = nominal.points.subarray(2 * i);
    return [
      gain * (re * Math.cos(angle) - im * Math.sin(angle)),
      gain * (re * Math.sin(angle) + im * Math.cos(angle)),
    ];
  });
}

export function warped(nominal: Constellation, warp: Warp): Constellation {
  return new Constellation(warpedPoints(nominal, warp));
}

/** The mean square distance between the points under two warps, apart from a common gain and phase. */
export function warpDistance(nominal: Constellation, a: Warp, b: Warp): number {
  const powers = powersOf(nominal);
  const moment = (order: number): number =>
    powers.reduce((total, p) => total + p ** order, 0) / powers.length;
  return ((a.slope.re - b.slope.re) ** 2 + (a.slope.im - b.slope.im) ** 2) * (moment(3) - moment(2) ** 2);
}

/** The outermost points against the innermost. */
export function describeWarp(
  nominal: Constellation,
  { slope }: Warp,
): { compressionDb: number; rotationDegrees: number } {
  const powers = powersOf(nominal);
  const spread = Math.max(...powers) - Math.min(...powers);
  return {
    compressionDb: -toDb(Math.exp(2 * slope.re * spread)),
    rotationDegrees: (360 * slope.im * spread) / TWO_PI,
  };
}

/**
 * Fits a warp to noisy symbols by maximum likelihood, with soft decisions, so that it has no bias even where most hard
 * decisions are wrong. Each step is Fisher's scoring.
 */
export class WarpFit {
  private readonly powers: number[];
  private readonly points: Float32Array;
  private readonly weights: Float32Array;
  private readonly errors: Float32Array;
  private readonly parameters: number[];

  /** `symbols` have unit power and no carrier phase. The fit starts from `start` and `noisePower`. */
  constructor(
    arena: Arena,
    private readonly nominal: Constellation,
    private readonly symbols: Float32Array,
    start: Warp,
    noisePower: number,
  ) {
    this.powers = powersOf(nominal);
    this.points = arena.complex(this.powers.length);
    this.weights = arena.array(Float32Array, this.powers.length);
    this.errors = arena.complex(this.powers.length);
    this.parameters = [
      start.offset.re,
      start.offset.im,
      start.slope.re,
      start.slope.im,
      Math.log(noisePower),
    ];
  }

  get warp(): Warp {
    const { parameters } = this;
    return {
      offset: { re: parameters[LOG_GAIN], im: parameters[PHASE] },
      slope: { re: parameters[GAIN_SLOPE], im: parameters[PHASE_SLOPE] },
    };
  }

  /** Makes one step. Returns its χ², and the χ² of its change in the slope alone, which has two degrees of freedom. */
  step(): { whole: number; slope: number } {
    const { parameters } = this;
    this.points.set(warpedPoints(this.nominal, this.warp));
    const scores = range(0, BATCHES - 1).map((batch) => this.scoreOf(batch));
    const totals = parameters.map((_, k) => scores.reduce((total, score) => total + score[k], 0));
    const information = new HermitianSolver(PARAMETERS, (a, b) => [
      scores.reduce((total, score) => total + score[a] * score[b], 0) - (totals[a] * totals[b]) / BATCHES,
      0,
    ]);
    const changes = solveReal(information, totals);
    const variance = (k: number): number =>
      solveReal(
        information,
        totals.map((_, i) => Number(i === k)),
      )[k];
    const longest = Math.max(...changes.map((change, k) => Math.abs(change) / (k === LOG_NOISE ? 10 : 1)));
    if (!Number.isFinite(longest)) return { whole: 0, slope: 0 };
    changes.forEach((change, k) => (parameters[k] += change * Math.min(1, MAX_STEP / longest)));
    return {
      whole: changes.reduce((total, change, k) => total + change * totals[k], 0),
      slope: [GAIN_SLOPE, PHASE_SLOPE].reduce((total, k) => total + changes[k] ** 2 / variance(k), 0),
    };
  }

  /** Steps until the fit stands still. Returns false if it does not. */
  converge(): boolean {
    for (let steps = 0; steps < MAX_STEPS; steps++)
      if (this.step().whole < CONVERGED_CHI_SQUARED) return true;
    return false;
  }

  /** The gradient of one batch's log-likelihood. */
  private scoreOf(batch: number): number[] {
    const { points, errors, powers } = this;
    const count = Math.floor(this.symbols.length / 2 / BATCHES);
    const inverseNoise = Math.exp(-this.parameters[LOG_NOISE]);
    const symbols = slice(this.symbols, batch * count, count);
    const energy = kernels.softErrors(
      symbols,
      count,
      points,
      powers.length,
      inverseNoise,
      this.weights,
      errors,
    );
    const score = [0, 0, 0, 0, energy * inverseNoise - count];
    for (let i = 0; i < powers.length; i++) {
      const along =
        2 * inverseNoise * (errors[2 * i] * points[2 * i] + errors[2 * i + 1] * points[2 * i + 1]);
      const across =
        2 * inverseNoise * (errors[2 * i + 1] * points[2 * i] - errors[2 * i] * points[2 * i + 1]);
      score[LOG_GAIN] += along;
      score[PHASE] += across;
      score[GAIN_SLOPE] += along * (powers[i] - 1);
      score[PHASE_SLOPE] += across * (powers[i] - 1);
    }
    return score;
  }
}

function solveReal(solver: HermitianSolver, values: number[]): number[] {
  const solution = Float64Array.from(values.flatMap((value) => [value, 0]));
  solver.solve(solution);
  return values.map((_, k) => solution[2 * k]);
}
