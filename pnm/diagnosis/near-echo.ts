// Finds an echo too near the main path to show in a delay profile, as most are in a 6 or 8 MHz channel. Paths are
// fitted to the response, and accepted only if the residual is small, which rules out a tilt or a filter's droop.
import { type Complex, squaredMagnitude } from "../../frontends/dsp/complex.js";
import { parabolicPeak } from "../../common/maths.js";
import { addPath, gainAt, removePath } from "../measurements/response.js";
import { strongestDelay } from "./delay-peaks.js";

/** The response is averaged down to this many values. */
const BLOCKS = 128;
/** The shortest delay that is accepted. Delays are in cells of one over the bandwidth. */
const MIN_DELAY_CELLS = 0.9;
const MAX_PATHS = 5;
const MAX_SWEEPS = 12;
/** The fit is done when no path moves further than this. */
const SETTLED_CELLS = 1e-3;
const EVEN = new Float64Array(BLOCKS).fill(1);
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

function averaged(response: Float32Array, size: number): Float32Array {
  const blocks = new Float32Array(2 * BLOCKS);
  for (let block = 0, i = 0; block < BLOCKS; block++) {
    let re = 0;
    let im = 0;
    for (const end = i + 2 * size; i < end; i += 2) {
      re += response[i];
      im += response[i + 1];
    }
    blocks[2 * block] = re / size;
    blocks[2 * block + 1] = im / size;
  }
  return blocks;
}

/** Moves one path to the delay that best fits the residual of the others, and returns how far that was. */
function refit(residual: Float32Array, path: FittedPath): number {
  const reach = 0.05;
  const powerAt = (step: number): number =>
    squaredMagnitude(gainAt(residual, (path.cells + step) / BLOCKS, EVEN));
  addPath(residual, path.gain, path.cells / BLOCKS);
  const move = reach * parabolicPeak(powerAt(-reach), powerAt(0), powerAt(reach));
  path.cells += move;
  path.gain = gainAt(residual, path.cells / BLOCKS, EVEN);
  removePath(residual, path.gain, path.cells / BLOCKS);
  return Math.abs(move);
}

function refitAll(residual: Float32Array, paths: FittedPath[]): void {
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    const moves = paths.map((path) => refit(residual, path));
    if (sweep > 0 && Math.max(...moves) < SETTLED_CELLS) return;
  }
}

/** The residual's power, and its noise power, estimated from the differences between neighbours. */
function powers(residual: Float32Array): { total: number; noise: number } {
  let total = 0;
  let steps = 0;
  for (let i = 0; i < residual.length; i++) total += residual[i] ** 2;
  for (let i = 2; i < residual.length; i++) steps += (residual[i] - residual[i - 2]) ** 2;
  return { total: total / BLOCKS, noise: steps / 2 / (BLOCKS - 1) };
}

/** `response` has no gaps. Only an echo within `reachCells` of the main path is returned. */
export function findNearEcho(response: Float32Array, reachCells: number): NearEcho | undefined {
  const size = Math.floor(response.length / 2 / BLOCKS);
  if (size === 0) return undefined;
  const residual = averaged(response, size);
  const paths: FittedPath[] = [];
  while (paths.length < MAX_PATHS) {
    const cells = BLOCKS * strongestDelay(residual, EVEN);
    paths.push({ cells, gain: { re: 0, im: 0 } });
    refitAll(residual, paths);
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
