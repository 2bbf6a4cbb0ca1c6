// Decomposes a frequency response into a main path, which may have a smooth distortion, and its echoes.
import { blackman, delayProfile, withGapsBridged } from "../../frontends/dsp/delay-profile.js";
import {
  fromDb,
  median,
  modulo,
  nextPowerOfTwo,
  parabolicPeak,
  TWO_PI,
  wrapCycles,
} from "../../common/maths.js";
import { type Complex, squaredMagnitude } from "../../frontends/dsp/complex.js";
import { findNearEcho } from "./near-echo.js";

const OVERSAMPLING = 4;
/** Paths closer than this merge under the window. The unit is one over the bandwidth. */
const RESOLUTION_CELLS = 3;
const MAX_ECHOES = 8;
const MAX_CANDIDATES = 24;
/** A weaker echo is harmless, and a receiver's own filters cause as much. */
const MIN_ECHO_POWER = fromDb(-40);
/** A peak must be this far over the delay profile's median. Noise alone exceeds the median by at most 12 dB. */
const MIN_PEAK_TO_MEDIAN = fromDb(15);
/** Each third of the band must show this share of an echo's gain. A notch's ringing does not. */
const MIN_SHARE_PER_THIRD = 0.45;
/** The main path's response is modelled as a polynomial of this degree. */
const MAIN_PATH_DEGREE = 4;

export interface EchoPath {
  /** The delay after the main path, in units of one over the frequency step. */
  delay: number;
  /** The power relative to the main path's. */
  power: number;
}

export interface PathDecomposition {
  /** The response with the main path's delay taken out. */
  aligned: Float32Array;
  /** The aligned response without its echoes. */
  direct: Float32Array;
  /** The aligned response, with its gaps filled as its paths would fill them. */
  completed: Float32Array;
  echoes: EchoPath[];
}

function delayed(response: Float32Array, delay: number): Float32Array {
  const output = new Float32Array(response.length);
  for (let k = 0; 2 * k < response.length; k++) {
    const cos = Math.cos(TWO_PI * delay * k);
    const sin = -Math.sin(TWO_PI * delay * k);
    output[2 * k] = response[2 * k] * cos - response[2 * k + 1] * sin;
    output[2 * k + 1] = response[2 * k] * sin + response[2 * k + 1] * cos;
  }
  return output;
}

export function profileOf(response: Float32Array): Float64Array {
  return delayProfile(withGapsBridged(response), nextPowerOfTwo((OVERSAMPLING * response.length) / 2));
}

function peakDelay(profile: Float64Array, at: number): number {
  const [before, peak, after] = [-1, 0, 1].map((step) =>
    Math.log(profile[modulo(at + step, profile.length)] + 1e-30),
  );
  return wrapCycles((at + parabolicPeak(before, peak, after)) / profile.length);
}

/** The weighted mean of the values that were measured. */
function weightedMean(values: Float32Array, weights: ArrayLike<number>, first = 0): Complex {
  let re = 0;
  let im = 0;
  let total = 0;
  for (let i = 0, k = first; i < weights.length; i++, k++) {
    if (Number.isNaN(values[2 * k])) continue;
    re += weights[i] * values[2 * k];
    im += weights[i] * values[2 * k + 1];
    total += weights[i];
  }
  return { re: re / total, im: im / total };
}

/** Subtracts a weighted least-squares polynomial, one Gram-Schmidt term at a time. */
function withoutMainPath(response: Float32Array, window: Float64Array): Float32Array {
  const residual = Float32Array.from(response);
  const weights = window.map((weight, k) => (Number.isNaN(response[2 * k]) ? 0 : weight));
  const product = (a: Float64Array, b: Float64Array): number =>
    weights.reduce((sum, weight, k) => sum + weight * a[k] * b[k], 0);
  const terms: Float64Array[] = [];
  for (let degree = 0; degree <= MAIN_PATH_DEGREE; degree++) {
    let term = weights.map((_, k) => ((2 * k) / weights.length - 1) ** degree);
    for (const earlier of terms) {
      const share = product(term, earlier) / product(earlier, earlier);
      term = term.map((value, k) => value - share * earlier[k]);
    }
    terms.push(term);
    for (const part of [0, 1]) {
      const values = weights.map((_, k) => residual[2 * k + part] || 0);
      const share = product(values, term) / product(term, term);
      term.forEach((value, k) => (residual[2 * k + part] -= share * value));
    }
  }
  return residual;
}

function spansBand(derotated: Float32Array, gain: Complex): boolean {
  const third = Math.floor(derotated.length / 6);
  const even = new Float64Array(third).fill(1);
  const shares = [0, 1, 2].map((part) => {
    const { re, im } = weightedMean(derotated, even, part * third);
    return (re * gain.re + im * gain.im) / squaredMagnitude(gain);
  });
  return !shares.some((share) => share < MIN_SHARE_PER_THIRD);
}

/** Whether a peak of the residual is only the skirt of a strongly distorted main path, where the profile just falls. */
function isSkirt(direct: Float32Array, delay: number): boolean {
  const count = direct.length / 2;
  if (Math.abs(delay) * count > 3 * RESOLUTION_CELLS) return false;
  const [there, nearer] = [delay, delay - (0.5 * Math.sign(delay)) / count].map((each) =>
    squaredMagnitude(weightedMean(delayed(withGapsBridged(direct), -each), blackman(count))),
  );
  return nearer > there;
}

function mainDelay(response: Float32Array): number {
  const profile = profileOf(response);
  return peakDelay(profile, profile.indexOf(profile.reduce((a, b) => Math.max(a, b))));
}

function pathResponse(like: Float32Array, gain: Complex, delay: number): Float32Array {
  const flat = like.map((_, i) => (i % 2 ? gain.im : gain.re));
  return delayed(flat, delay);
}

export function findPaths(response: Float32Array): PathDecomposition {
  const count = response.length / 2;
  const rough = delayed(response, -mainDelay(response));
  const near = findNearEcho(withGapsBridged(rough), RESOLUTION_CELLS + 0.5);
  if (!near) return findDistinctPaths(rough);
  const echo = pathResponse(rough, near.gain, near.delay);
  const residual = rough.map((value, i) => value - echo[i]);
  const shift = mainDelay(residual);
  const paths = findDistinctPaths(delayed(residual, -shift));
  const power = squaredMagnitude(near.gain) / squaredMagnitude(weightedMean(paths.direct, blackman(count)));
  const alignedEcho = delayed(echo, -shift);
  return {
    aligned: delayed(rough, -shift),
    direct: paths.direct,
    completed: paths.completed.map((value, i) => value + alignedEcho[i]),
    echoes: power > MIN_ECHO_POWER ? [{ delay: near.delay - shift, power }, ...paths.echoes] : paths.echoes,
  };
}

/** Cancels the delay profile's strongest peak repeatedly (CLEAN), so that no side lobe is taken for an echo. */
function findDistinctPaths(aligned: Float32Array): PathDecomposition {
  const count = aligned.length / 2;
  const window = blackman(count);
  const main = weightedMean(aligned, window);
  const direct = Float32Array.from(aligned);
  const echoes: EchoPath[] = [];
  const tried = [0];
  const reflected = new Float32Array(aligned.length);
  let residual = withoutMainPath(direct, window);
  let profile = profileOf(residual.map((value) => value || 0));
  while (tried.length <= MAX_CANDIDATES && echoes.length < MAX_ECHOES) {
    const delay = strongestUntried(profile, tried, RESOLUTION_CELLS / count);
    if (delay === undefined) break;
    tried.push(delay);
    const derotated = delayed(residual, -delay);
    const gain = weightedMean(derotated, window);
    const power = squaredMagnitude(gain) / squaredMagnitude(main);
    if (!(power > MIN_ECHO_POWER)) break;
    if (!spansBand(derotated, gain) || isSkirt(direct, delay)) continue;
    echoes.push({ delay, power });
    const echo = pathResponse(direct, gain, delay);
    echo.forEach((value, i) => (direct[i] -= value));
    echo.forEach((value, i) => (reflected[i] += value));
    residual = withoutMainPath(direct, window);
    profile = profileOf(residual.map((value) => value || 0));
  }
  const completed = withGapsBridged(direct).map((value, i) => value + reflected[i]);
  return { aligned, direct, completed, echoes };
}

function strongestUntried(profile: Float64Array, tried: number[], reach: number): number | undefined {
  const size = profile.length;
  let best = -1;
  let highest = MIN_PEAK_TO_MEDIAN * median(profile);
  for (let n = 0; n < size; n++) {
    const power = profile[n];
    if (power <= highest || power < profile[(n + 1) % size] || power < profile[(n + size - 1) % size])
      continue;
    if (tried.every((delay) => Math.abs(wrapCycles(n / size - delay)) > reach)) {
      best = n;
      highest = power;
    }
  }
  return best < 0 ? undefined : peakDelay(profile, best);
}
