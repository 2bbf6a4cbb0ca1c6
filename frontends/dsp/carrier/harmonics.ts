import { permanent } from "../../kernels/arena.js";
import type { Constellation } from "../mapping/constellation.js";
import { range, TWO_PI } from "../../../common/maths.js";

/** The phase log-likelihood is a Fourier series: the first harmonic for known symbols, and this many others for data. */
const DATA_HARMONICS = 4;
/** A segment's log-likelihood at phase θ is the sum, over the harmonics m, of re · cos mθ + im · sin mθ. */
export const TERMS = 2 * (1 + DATA_HARMONICS);

/** The candidate orders are even and stop at 32, where the phase trellis still has three states to a cycle. */
const CANDIDATES = range(1, 16).map((half) => 2 * half);
const GRID_SIZE = 64;
const RADIUS_STEPS = 64;
const ANGLE_STEPS = 48;
/** The sum of a segment's 90 entries must fit in sixteen bits. */
const MAX_ENTRY = 360;

/** One radius of the plane: the share of symbols that arrive on it, and the Fourier series of their log-likelihood. */
interface Circle {
  share: number;
  coefficients: number[];
}

/** The constellation is symmetric about both axes, so a quarter of the circle is enough. */
const ANGLES = range(0, ANGLE_STEPS - 1).map((step) => (TWO_PI * (step + 0.5)) / (4 * ANGLE_STEPS));

function circleAt(
  constellation: Constellation,
  noisePower: number,
  radius: number,
  waves: number[][],
): Circle {
  const likelihoods = new Float64Array(2 ** constellation.bits);
  const circle = { share: 0, coefficients: CANDIDATES.map(() => 0) };
  ANGLES.forEach((angle, step) => {
    const re = radius * Math.cos(angle);
    const im = radius * Math.sin(angle);
    const peak = constellation.likelihoods(re, im, noisePower, likelihoods);
    const logLikelihood = peak + Math.log(likelihoods.reduce((total, value) => total + value));
    circle.share += radius * Math.exp(logLikelihood);
    for (let i = 0; i < CANDIDATES.length; i++)
      circle.coefficients[i] += (2 * logLikelihood * waves[i][step]) / ANGLE_STEPS;
  });
  return circle;
}

/** Returns the indices, in rising order, of the candidates with the most Fisher information about the phase. */
function strongestHarmonics(circles: Circle[]): number[] {
  const information = CANDIDATES.map((order, i) =>
    circles.reduce((total, { share, coefficients }) => total + share * (order * coefficients[i]) ** 2, 0),
  );
  const ranked = [...CANDIDATES.keys()].sort((a, b) => information[b] - information[a]);
  return ranked.slice(0, DATA_HARMONICS).sort((a, b) => a - b);
}

/**
 * A non-data-aided phase detector that generalises the fourth-power detector to any constellation. It uses the four
 * most informative angular harmonics of a symbol, each weighted by the symbol's radius.
 */
export class HarmonicTable {
  /** The harmonic order of each pair of a segment's terms. */
  readonly orders: number[];
  /** The same without the first, for a kernel. */
  readonly dataOrders: Int32Array;
  readonly table = permanent.array(Int16Array, GRID_SIZE * GRID_SIZE * 2 * DATA_HARMONICS);
  readonly cellWidth: number;
  /** The log-likelihood that one unit of the table stands for. */
  readonly unit: number;

  constructor(constellation: Constellation, noisePower: number) {
    const extent = constellation.extent(noisePower);
    this.cellWidth = (2 * extent) / GRID_SIZE;
    const waves = CANDIDATES.map((order) => ANGLES.map((angle) => Math.cos(order * angle)));
    const circles = range(0, RADIUS_STEPS).map((step) =>
      circleAt(constellation, noisePower, (extent * step) / RADIUS_STEPS, waves),
    );
    const chosen = strongestHarmonics(circles);
    this.orders = [1, ...chosen.map((i) => CANDIDATES[i])];
    this.dataOrders = permanent.copy(Int32Array, this.orders.slice(1));
    const byRadius = circles.map(({ coefficients }) => chosen.map((i) => coefficients[i]));
    this.unit = Math.max(...byRadius.flat().map(Math.abs)) / MAX_ENTRY;
    for (let cell = 0; cell < GRID_SIZE * GRID_SIZE; cell++) {
      const re = (cell % GRID_SIZE) - (GRID_SIZE - 1) / 2;
      const im = Math.floor(cell / GRID_SIZE) - (GRID_SIZE - 1) / 2;
      const step = Math.round((Math.sqrt(re * re + im * im) * 2 * RADIUS_STEPS) / GRID_SIZE);
      this.fillCell(cell, Math.atan2(im, re), byRadius[Math.min(RADIUS_STEPS, step)]);
    }
  }

  private fillCell(cell: number, angle: number, coefficients: number[]): void {
    for (let i = 0; i < DATA_HARMONICS; i++) {
      const at = 2 * (cell * DATA_HARMONICS + i);
      const harmonicAngle = this.orders[i + 1] * angle;
      this.table[at] = Math.round((coefficients[i] * Math.cos(harmonicAngle)) / this.unit);
      this.table[at + 1] = Math.round((coefficients[i] * Math.sin(harmonicAngle)) / this.unit);
    }
  }
}
