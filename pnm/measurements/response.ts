// Arithmetic on frequency responses, which are interleaved complex values. A delay is in units of one over the frequency step.
import { TWO_PI } from "../../common/maths.js";
import type { Complex } from "../../frontends/dsp/complex.js";

/** Adds a path, whose `gain` is that at the first frequency. */
export function addPath(response: Float32Array, gain: Complex, delay: number): void {
  const cos = Math.cos(TWO_PI * delay);
  const sin = -Math.sin(TWO_PI * delay);
  let { re, im } = gain;
  for (let i = 0; i < response.length; i += 2) {
    response[i] += re;
    response[i + 1] += im;
    const next = re * cos - im * sin;
    im = re * sin + im * cos;
    re = next;
  }
}

/** The reciprocal of each value, which turns a pre-equaliser's response into its line's. */
export function inverseOf(response: Float32Array): Float32Array {
  const inverse = new Float32Array(response.length);
  for (let i = 0; i < response.length; i += 2) {
    const power = response[i] ** 2 + response[i + 1] ** 2;
    inverse[i] = response[i] / power;
    inverse[i + 1] = -response[i + 1] / power;
  }
  return inverse;
}

export function delayed(response: Float32Array, delay: number): Float32Array {
  const output = new Float32Array(response.length);
  const stepRe = Math.cos(TWO_PI * delay);
  const stepIm = -Math.sin(TWO_PI * delay);
  let re = 1;
  let im = 0;
  for (let i = 0; i < response.length; i += 2) {
    output[i] = response[i] * re - response[i + 1] * im;
    output[i + 1] = response[i] * im + response[i + 1] * re;
    const next = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = next;
  }
  return output;
}

/** The gain of the path at `delay`: the weighted mean of the measured values from `first`, with that delay taken out. */
export function gainAt(response: Float32Array, delay: number, weights: Float64Array, first = 0): Complex {
  const stepRe = Math.cos(TWO_PI * delay);
  const stepIm = Math.sin(TWO_PI * delay);
  let re = Math.cos(TWO_PI * delay * first);
  let im = Math.sin(TWO_PI * delay * first);
  let sumRe = 0;
  let sumIm = 0;
  let total = 0;
  for (let k = 0, i = 2 * first; k < weights.length; k++, i += 2) {
    if (!Number.isNaN(response[i])) {
      sumRe += weights[k] * (response[i] * re - response[i + 1] * im);
      sumIm += weights[k] * (response[i] * im + response[i + 1] * re);
      total += weights[k];
    }
    const next = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = next;
  }
  return { re: sumRe / total, im: sumIm / total };
}

export function removePath(response: Float32Array, { re, im }: Complex, delay: number): void {
  addPath(response, { re: -re, im: -im }, delay);
}
