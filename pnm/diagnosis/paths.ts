// A frequency response as a main path, which may be bent, and echoes of it.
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
/** In cells of one over the bandwidth: paths nearer than this merge under the window. */
export const RESOLUTION_CELLS = 3;
const MAX_ECHOES = 8;
const MAX_CANDIDATES = 24;
/** Weaker than this, an echo harms nothing, and a receiver's own filters make as much. */
const WEAKEST_ECHO = fromDb(-40);
/** Over the median of the delay profile, which noise alone passes by 12 dB at most. */
const CLARITY = fromDb(15);
/** An echo is there all over the band: each third shows at least this much of it. A notch's ringing is not. */
const STEADINESS = 0.45;
/** The main path is whatever is smooth enough for a polynomial of this degree. */
const BEND_DEGREE = 4;

export interface Path {
  /** In parts of one over the frequency step, after the main path. */
  delay: number;
  /** Against the main path's. */
  power: number;
}

export interface Paths {
  /** The response with the main path's delay taken out. */
  aligned: Float32Array;
  /** The same without its echoes. */
  direct: Float32Array;
  /** The aligned response, with its gaps filled as its paths would fill them. */
  completed: Float32Array;
  echoes: Path[];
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
function meanUnder(values: Float32Array, weights: ArrayLike<number>, first = 0): Complex {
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

/** Takes a polynomial out by least squares under the window, one orthogonal term after another. */
function withoutBend(response: Float32Array, window: Float64Array): Float32Array {
  const rest = Float32Array.from(response);
  const weights = window.map((weight, k) => (Number.isNaN(response[2 * k]) ? 0 : weight));
  const product = (a: Float64Array, b: Float64Array): number =>
    weights.reduce((sum, weight, k) => sum + weight * a[k] * b[k], 0);
  const terms: Float64Array[] = [];
  for (let degree = 0; degree <= BEND_DEGREE; degree++) {
    let term = weights.map((_, k) => ((2 * k) / weights.length - 1) ** degree);
    for (const earlier of terms) {
      const share = product(term, earlier) / product(earlier, earlier);
      term = term.map((value, k) => value - share * earlier[k]);
    }
    terms.push(term);
    for (const part of [0, 1]) {
      const share =
        product(
          weights.map((_, k) => rest[2 * k + part] || 0),
          term,
        ) / product(term, term);
      term.forEach((value, k) => (rest[2 * k + part] -= share * value));
    }
  }
  return rest;
}

function isSteady(turned: Float32Array, gain: Complex): boolean {
  const third = Math.floor(turned.length / 6);
  const even = new Float64Array(third).fill(1);
  const shares = [0, 1, 2].map((part) => {
    const { re, im } = meanUnder(turned, even, part * third);
    return (re * gain.re + im * gain.im) / squaredMagnitude(gain);
  });
  return !shares.some((share) => share < STEADINESS);
}

/** Near a main path that is much bent, what the polynomial leaves can peak where the profile itself only falls. */
function isSkirt(direct: Float32Array, delay: number): boolean {
  const count = direct.length / 2;
  if (Math.abs(delay) * count > 3 * RESOLUTION_CELLS) return false;
  const [there, nearer] = [delay, delay - (0.5 * Math.sign(delay)) / count].map((each) =>
    squaredMagnitude(meanUnder(delayed(withGapsBridged(direct), -each), blackman(count))),
  );
  return nearer > there;
}

function mainDelay(response: Float32Array): number {
  const profile = profileOf(response);
  return peakDelay(profile, profile.indexOf(profile.reduce((a, b) => Math.max(a, b))));
}

function pathResponse(like: Float32Array, gain: Complex, delay: number): Float32Array {
  return delayed(
    like.map((_, i) => (i % 2 ? gain.im : gain.re)),
    delay,
  );
}

export function findPaths(response: Float32Array): Paths {
  const count = response.length / 2;
  const rough = delayed(response, -mainDelay(response));
  const near = findNearEcho(withGapsBridged(rough), RESOLUTION_CELLS + 0.5);
  if (!near) return findDistinctPaths(rough);
  const echo = pathResponse(rough, near.gain, near.delay);
  const rest = rough.map((value, i) => value - echo[i]);
  const shift = mainDelay(rest);
  const paths = findDistinctPaths(delayed(rest, -shift));
  const power = squaredMagnitude(near.gain) / squaredMagnitude(meanUnder(paths.direct, blackman(count)));
  const alignedEcho = delayed(echo, -shift);
  return {
    aligned: delayed(rough, -shift),
    direct: paths.direct,
    completed: paths.completed.map((value, i) => value + alignedEcho[i]),
    echoes: power > WEAKEST_ECHO ? [{ delay: near.delay - shift, power }, ...paths.echoes] : paths.echoes,
  };
}

/** Takes the strongest peak out of the delay profile again and again, so that no echo's side lobe passes for another. */
function findDistinctPaths(aligned: Float32Array): Paths {
  const count = aligned.length / 2;
  const window = blackman(count);
  const main = meanUnder(aligned, window);
  const direct = Float32Array.from(aligned);
  const echoes = [] as Path[];
  const tried = [0];
  const reflected = new Float32Array(aligned.length);
  let rest = withoutBend(direct, window);
  let profile = profileOf(rest.map((value) => value || 0));
  while (tried.length <= MAX_CANDIDATES && echoes.length < MAX_ECHOES) {
    const delay = strongestUntried(profile, tried, RESOLUTION_CELLS / count);
    if (delay === undefined) break;
    tried.push(delay);
    const turned = delayed(rest, -delay);
    const gain = meanUnder(turned, window);
    const power = squaredMagnitude(gain) / squaredMagnitude(main);
    if (!(power > WEAKEST_ECHO)) break;
    if (!isSteady(turned, gain) || isSkirt(direct, delay)) continue;
    echoes.push({ delay, power });
    const echo = pathResponse(direct, gain, delay);
    echo.forEach((value, i) => (direct[i] -= value));
    echo.forEach((value, i) => (reflected[i] += value));
    rest = withoutBend(direct, window);
    profile = profileOf(rest.map((value) => value || 0));
  }
  return {
    aligned,
    direct,
    completed: withGapsBridged(direct).map((value, i) => value + reflected[i]),
    echoes,
  };
}

function strongestUntried(profile: Float64Array, tried: number[], reach: number): number | undefined {
  const size = profile.length;
  let best = -1;
  let highest = CLARITY * median(profile);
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
