// Arithmetic on frequency responses, which are interleaved complex values. A delay is in units of one over the frequency step.
import { TWO_PI } from "../../common/maths.js";
import type { Complex } from "../../frontends/dsp/complex.js";

/** Adds a path, whose `gain` is that at the first frequency. */
export function addPath(response: Float32Array | Float64Array, gain: Complex, delay: number): void {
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
