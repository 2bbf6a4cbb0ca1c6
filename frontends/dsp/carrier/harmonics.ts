import { permanent } from "../../kernels/arena.js";
import type { Constellation } from "../constellation.js";
import { TWO_PI } from "../maths.js";

/** The orders in which a symbol's log-likelihood is expanded: the first for known symbols, the rest for data. */
export const HARMONICS = [1, 4, 8, 12, 16];
/** A segment's log-likelihood at phase θ is the sum, over the harmonics m, of re · cos mθ + im · sin mθ. */
export const TERMS = 2 * HARMONICS.length;

const DATA_HARMONICS = HARMONICS.slice(1);
const GRID_SIZE = 64;
const RADIUS_STEPS = 64;
const ANGLE_STEPS = 12;
/** The sum of a segment's 90 entries must fit in sixteen bits. */
const LARGEST_ENTRY = 360;

/** The Fourier coefficients, over the angle, of the log-likelihood of a symbol received at this radius. */
function coefficientsAt(constellation: Constellation, noisePower: number, radius: number): number[] {
  const likelihoods = new Float64Array(2 ** constellation.bits);
  const coefficients = DATA_HARMONICS.map(() => 0);
  // The constellation is symmetric about the axes and the diagonals, so an eighth of the circle tells all.
  for (let step = 0; step < ANGLE_STEPS; step++) {
    const angle = (TWO_PI * (step + 0.5)) / (8 * ANGLE_STEPS);
    const peak = constellation.likelihoods(
      radius * Math.cos(angle),
      radius * Math.sin(angle),
      noisePower,
      likelihoods,
    );
    const logLikelihood = peak + Math.log(likelihoods.reduce((total, value) => total + value));
    DATA_HARMONICS.forEach((order, i) => {
      coefficients[i] += (2 * logLikelihood * Math.cos(order * angle)) / ANGLE_STEPS;
    });
  }
  return coefficients;
}

/**
 * What unknown data says about the carrier's phase. It is the fourth-power detector made optimal, for any
 * constellation with fourfold symmetry: each harmonic of a symbol's angle is weighted as its radius deserves.
 */
export class HarmonicTable {
  readonly table = permanent.array(Int16Array, GRID_SIZE * GRID_SIZE * 2 * DATA_HARMONICS.length);
  readonly cellWidth: number;
  /** The log-likelihood that one unit of the table stands for. */
  readonly unit: number;

  constructor(constellation: Constellation, noisePower: number) {
    const extent = constellation.extent(noisePower);
    this.cellWidth = (2 * extent) / GRID_SIZE;
    const byRadius = Array.from({ length: RADIUS_STEPS + 1 }, (_, step) =>
      coefficientsAt(constellation, noisePower, (extent * step) / RADIUS_STEPS),
    );
    this.unit = Math.max(...byRadius.flat().map(Math.abs)) / LARGEST_ENTRY;
    for (let cell = 0; cell < GRID_SIZE * GRID_SIZE; cell++) {
      const re = (cell % GRID_SIZE) - (GRID_SIZE - 1) / 2;
      const im = Math.floor(cell / GRID_SIZE) - (GRID_SIZE - 1) / 2;
      const step = Math.round((Math.hypot(re, im) * 2 * RADIUS_STEPS) / GRID_SIZE);
      this.fillCell(cell, Math.atan2(im, re), byRadius[Math.min(RADIUS_STEPS, step)]);
    }
  }

  private fillCell(cell: number, angle: number, coefficients: number[]): void {
    DATA_HARMONICS.forEach((order, i) => {
      const at = 2 * (cell * DATA_HARMONICS.length + i);
      this.table[at] = Math.round((coefficients[i] * Math.cos(order * angle)) / this.unit);
      this.table[at + 1] = Math.round((coefficients[i] * Math.sin(order * angle)) / this.unit);
    });
  }
}
