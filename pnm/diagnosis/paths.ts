// Decomposes a frequency response into a main path, which may have a smooth distortion, and its echoes.
import { blackman, withGapsBridged } from "../../frontends/dsp/delay-profile.js";
import { fromDb, wrapCycles } from "../../common/maths.js";
import { type Complex, squaredMagnitude } from "../../frontends/dsp/complex.js";
import { delayed, gainAt, removePath } from "../measurements/response.js";
import { countMeasured } from "../measurements/statistics.js";
import { peakDelays, strongestDelay } from "./delay-peaks.js";
import { MainPathFit } from "./main-path.js";
import { findNearEcho } from "./near-echo.js";

/** Paths closer than this merge under the window. The unit is one over the bandwidth. */
const RESOLUTION_CELLS = 3;
const MAX_ECHOES = 8;
const MAX_CANDIDATES = 24;
/** A weaker echo is harmless, and a receiver's own filters cause as much. */
export const MIN_ECHO_POWER = fromDb(-40);
/** The window passes 0.18 of a path's power to its peak, and gaps take away more. */
const PEAK_SHARE = 0.03;
/** Each third of the band must show this share of an echo's gain. A notch's ringing does not. */
const MIN_SHARE_PER_THIRD = 0.45;

export interface EchoPath {
  /** The delay after the main path, in units of one over the frequency step. */
  delay: number;
  /** The power relative to the main path's. */
  power: number;
  /** At the first frequency. */
  gain: Complex;
}

export interface PathDecomposition {
  /** The response with the main path's delay taken out. */
  aligned: Float32Array;
  /** The aligned response without its echoes. */
  direct: Float32Array;
  echoes: EchoPath[];
}

function bridged(response: Float32Array): Float32Array {
  return countMeasured(response) < response.length ? withGapsBridged(response) : response;
}

function spansBand(residual: Float32Array, delay: number, gain: Complex): boolean {
  const third = Math.floor(residual.length / 6);
  const even = new Float64Array(third).fill(1);
  return ![0, 1, 2].some((part) => {
    const { re, im } = gainAt(residual, delay, even, part * third);
    return (re * gain.re + im * gain.im) / squaredMagnitude(gain) < MIN_SHARE_PER_THIRD;
  });
}

/** Whether a peak of the residual is only the skirt of a strongly distorted main path, where the profile just falls. */
function isSkirt(direct: Float32Array, delay: number, window: Float64Array): boolean {
  const count = window.length;
  if (Math.abs(delay) * count > 3 * RESOLUTION_CELLS) return false;
  const whole = bridged(direct);
  const powerAt = (each: number): number => squaredMagnitude(gainAt(whole, each, window));
  return powerAt(delay - (0.5 * Math.sign(delay)) / count) > powerAt(delay);
}

export function findPaths(response: Float32Array): PathDecomposition {
  const window = blackman(response.length / 2);
  const rough = delayed(response, -strongestDelay(bridged(response), window));
  const near = findNearEcho(bridged(rough), RESOLUTION_CELLS + 0.5);
  if (!near) return findDistinctPaths(rough, window);
  const residual = rough.slice();
  removePath(residual, near.gain, near.delay);
  const shift = strongestDelay(bridged(residual), window);
  const { direct, echoes } = findDistinctPaths(delayed(residual, -shift), window);
  const power = squaredMagnitude(near.gain) / squaredMagnitude(gainAt(direct, 0, window));
  return {
    aligned: delayed(rough, -shift),
    direct,
    echoes:
      power > MIN_ECHO_POWER ? [{ delay: near.delay - shift, power, gain: near.gain }, ...echoes] : echoes,
  };
}

/** Cancels the delay profile's strongest peak repeatedly (CLEAN), so that no side lobe is taken for an echo. */
function findDistinctPaths(aligned: Float32Array, window: Float64Array): PathDecomposition {
  const mainPower = squaredMagnitude(gainAt(aligned, 0, window));
  const mainPath = new MainPathFit(aligned, window);
  const echoes: EchoPath[] = [];
  const tried = [0];
  const isUntried = (delay: number): boolean =>
    tried.every((other) => Math.abs(wrapCycles(delay - other)) > RESOLUTION_CELLS / window.length);
  const minPeak = PEAK_SHARE * MIN_ECHO_POWER * mainPower * window.length ** 2;
  let direct = aligned;
  let residual = mainPath.residualOf(direct);
  let candidates = peakDelays(residual, window, minPeak);
  while (tried.length <= MAX_CANDIDATES && echoes.length < MAX_ECHOES) {
    const delay = candidates.find(isUntried);
    if (delay === undefined) break;
    tried.push(delay);
    const gain = gainAt(residual, delay, window);
    const power = squaredMagnitude(gain) / mainPower;
    if (!(power > MIN_ECHO_POWER)) break;
    if (!spansBand(residual, delay, gain) || isSkirt(direct, delay, window)) continue;
    echoes.push({ delay, power, gain });
    if (direct === aligned) direct = aligned.slice();
    removePath(direct, gain, delay);
    residual = mainPath.residualOf(direct);
    candidates = peakDelays(residual, window, minPeak);
  }
  return { aligned, direct, echoes };
}
