// Finds an echo too near the main path to show in a delay profile, as most are in a 6 or 8 MHz channel. Paths are
// fitted to the response, and accepted only if the residual is small, which rules out a tilt or a filter's droop.
import { type Complex, squaredMagnitude } from "../../frontends/dsp/complex.js";
import { best, parabolicPeak, range, TWO_PI } from "../../common/maths.js";

/** The response is averaged down to this many values. */
const BLOCKS = 128;
/** The shortest delay that is accepted. Delays are in cells of one over the bandwidth. */
const MIN_DELAY_CELLS = 0.9;
const MAX_PATHS = 5;
const SWEEPS = 12;
const TRIED_DELAYS = range(-BLOCKS, 2 * BLOCKS).map((quarters) => quarters / 4);
/** The residual power, less the noise, must be under this share of the echo's. */
const MAX_RESIDUAL = 0.01;
/** The echo's power must be this many times the variance of its own estimate. */
const MIN_ECHO_SNR = 300;

interface FittedPath {
  cells: number;
  gain: Complex;
}

export interface NearEcho {
  /** The delay in units of one over the frequency step, relative to the response's own zero. */
  delay: number;
  /** The complex gain at the first frequency. */
  gain: Complex;
}

function averaged(response: Float32Array, size: number): Float64Array {
  const blocks = new Float64Array(2 * BLOCKS);
  for (let i = 0; i < 2 * size * BLOCKS; i++)
    blocks[2 * Math.floor(i / 2 / size) + (i % 2)] += response[i] / size;
  return blocks;
}

function gainAt(values: Float64Array, cells: number): Complex {
  let re = 0;
  let im = 0;
  for (let k = 0; k < BLOCKS; k++) {
    const cos = Math.cos((TWO_PI * cells * k) / BLOCKS);
    const sin = Math.sin((TWO_PI * cells * k) / BLOCKS);
    re += values[2 * k] * cos - values[2 * k + 1] * sin;
    im += values[2 * k] * sin + values[2 * k + 1] * cos;
  }
  return { re: re / BLOCKS, im: im / BLOCKS };
}

function addPath(values: Float64Array, { cells, gain }: FittedPath, sign: number): void {
  for (let k = 0; k < BLOCKS; k++) {
    const cos = Math.cos((TWO_PI * cells * k) / BLOCKS);
    const sin = -Math.sin((TWO_PI * cells * k) / BLOCKS);
    values[2 * k] += sign * (gain.re * cos - gain.im * sin);
    values[2 * k + 1] += sign * (gain.re * sin + gain.im * cos);
  }
}

/** Moves one path to the delay that best fits the residual of the others. */
function refit(residual: Float64Array, path: FittedPath): void {
  const reach = 0.05;
  addPath(residual, path, 1);
  const [before, middle, after] = [-reach, 0, reach].map((step) =>
    squaredMagnitude(gainAt(residual, path.cells + step)),
  );
  path.cells += reach * parabolicPeak(before, middle, after);
  path.gain = gainAt(residual, path.cells);
  addPath(residual, path, -1);
}

/** The residual's power, and its noise power, estimated from the differences between neighbours. */
function powers(residual: Float64Array): { total: number; noise: number } {
  const total = residual.reduce((sum, part) => sum + part * part, 0) / BLOCKS;
  const steps = residual.subarray(2).reduce((sum, part, i) => sum + (part - residual[i]) ** 2, 0);
  return { total, noise: steps / 2 / (BLOCKS - 1) };
}

/** `response` has no gaps. Only an echo within `reachCells` of the main path is returned. */
export function findNearEcho(response: Float32Array, reachCells: number): NearEcho | undefined {
  const size = Math.floor(response.length / 2 / BLOCKS);
  if (size === 0) return undefined;
  const residual = averaged(response, size);
  const paths: FittedPath[] = [];
  while (paths.length < MAX_PATHS) {
    const cells = best(TRIED_DELAYS, (each) => squaredMagnitude(gainAt(residual, each)));
    paths.push({ cells, gain: { re: 0, im: 0 } });
    for (let sweep = 0; sweep < SWEEPS; sweep++) for (const path of paths) refit(residual, path);
    const distance = (path: FittedPath): number => Math.abs(path.cells - paths[0].cells);
    const near = paths.slice(1).filter((path) => distance(path) < reachCells);
    if (near.length > 1 || near.some((path) => distance(path) < MIN_DELAY_CELLS)) return undefined;
    const { total, noise } = powers(residual);
    const power = near.length > 0 ? squaredMagnitude(near[0].gain) : 0;
    if (total - noise < MAX_RESIDUAL * power && power > (MIN_ECHO_SNR * noise) / BLOCKS)
      return atFirstValue(near[0], size);
  }
  return undefined;
}

/** Refers a path's phase to the first frequency, since a block's mean has the phase of the block's middle. */
function atFirstValue({ cells, gain }: FittedPath, size: number): NearEcho {
  const delay = cells / BLOCKS / size;
  const cos = Math.cos(Math.PI * delay * (size - 1));
  const sin = Math.sin(Math.PI * delay * (size - 1));
  return { delay, gain: { re: gain.re * cos - gain.im * sin, im: gain.re * sin + gain.im * cos } };
}
