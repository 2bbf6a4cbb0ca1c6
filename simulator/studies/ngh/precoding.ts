// Spatial multiplexing with its precoder and phase hopping (GOST R 71243-2024, clause 9, and 71242-2024, tables 3 and 4).
import { TWO_PI } from "../../../common/maths.js";
import { IMBALANCES_DB } from "./coding.js";
import { type Matrix, realMatrix } from "./matrix.js";

const HOP_PERIOD = 9;
const degrees = (angle: number): number => (angle * Math.PI) / 180;

export interface Precoder {
  /** The first aerial's share of the power, the angle that mixes the two symbols, and the first symbol's share. */
  beta: number;
  theta: number;
  alpha: number;
}

/** Table 5: β for each imbalance. Clause 8 gives 1/6 for 6 dB, but that would be 7 dB. */
const BETAS = [1 / 2, 1 / 3, 1 / 5];
/** θ by the bits of a channel use, and then by the imbalance. Only a satellite has four bits. */
const THETAS: Record<number, number[]> = {
  4: [Math.atan(Math.SQRT2 + 1)],
  6: [degrees(45), 0, 0],
  8: [Math.atan((Math.SQRT2 + 4) / (Math.SQRT2 + 2)), degrees(25), 0],
  10: [degrees(22), degrees(15), 0],
};

/** Annex B: the weights with which a single aerial sums the two streams, given for two equal constellations at 0 dB. */
export const VIRTUAL_WEIGHTS: Partial<Record<number, number[]>> = { 4: [0.99748, 0.0708], 8: [0.95, -0.312] };

export function precoderOf(bits: number, imbalanceDb: number): Precoder {
  const index = IMBALANCES_DB.indexOf(imbalanceDb);
  return { beta: BETAS[index], theta: THETAS[bits][index], alpha: bits === 6 && index === 0 ? 0.44 : 1 / 2 };
}

/** Each symbol goes to its own aerial. */
export const unmixed = ({ beta }: Precoder): Precoder => ({ beta, theta: 0, alpha: 1 / 2 });

/** Equation 4. For symbols of unit power, the two aerials have unit power together. */
export function precodingMatrix({ beta, theta, alpha }: Precoder): Matrix {
  const cos = Math.cos(theta);
  const sin = Math.sin(theta);
  const [first, second, upper, lower] = [alpha, 1 - alpha, 2 * beta, 2 * (1 - beta)].map(Math.sqrt);
  return realMatrix(upper * cos * first, upper * sin * second, lower * sin * first, -lower * cos * second);
}

/** Equation 6: the second aerial's phase advances by a ninth of a cycle with each pair of cells in a FEC block. */
export function hoppingMatrix(pair: number): Matrix {
  const angle = (TWO_PI * pair) / HOP_PERIOD;
  return Float64Array.of(1, 0, 0, 0, 0, 0, Math.cos(angle), Math.sin(angle));
}
