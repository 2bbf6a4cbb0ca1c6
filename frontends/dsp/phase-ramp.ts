// A phase that rises evenly with the subcarrier, as a delay gives it. These work on arrays in any memory.
import { angleCycles, TWO_PI, wrapCycles } from "../../common/maths.js";

/** values[k] *= gain · exp(2πj(cycles + k · slope)) */
export function applyRamp(values: Float32Array, cycles: number, slope: number, gain = 1): void {
  const stepRe = Math.cos(TWO_PI * slope);
  const stepIm = Math.sin(TWO_PI * slope);
  let re = gain * Math.cos(TWO_PI * cycles);
  let im = gain * Math.sin(TWO_PI * cycles);
  for (let at = 0; at < values.length; at += 2) {
    const real = values[at];
    values[at] = real * re - values[at + 1] * im;
    values[at + 1] = real * im + values[at + 1] * re;
    const nextRe = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = nextRe;
  }
}

/** The phase of values[k] · conj(reference[k − shift]) over some k, and the middle of those by their magnitudes. */
function phaseOver(
  values: Float32Array,
  reference: Float32Array,
  shift: number,
  first: number,
  end: number,
): [number, number] {
  let re = 0;
  let im = 0;
  let weight = 0;
  let moment = 0;
  for (let k = Math.max(first, shift); k < Math.min(end, values.length / 2 + shift); k++) {
    const other = 2 * (k - shift);
    const productRe = values[2 * k] * reference[other] + values[2 * k + 1] * reference[other + 1];
    const productIm = values[2 * k + 1] * reference[other] - values[2 * k] * reference[other + 1];
    const magnitude = Math.sqrt(productRe * productRe + productIm * productIm);
    re += productRe;
    im += productIm;
    weight += magnitude;
    moment += k * magnitude;
  }
  return [angleCycles(re, im), moment / weight];
}

/**
 * Removes the ramp by which `values` differ from `reference`, which must be under half a cycle from end to end.
 * Value k is compared with the reference's k − `shift`. Zeros take no part.
 */
export function alignRamp(values: Float32Array, reference: Float32Array, shift = 0): void {
  const count = values.length / 2;
  const [low, lowAt] = phaseOver(values, reference, shift, 0, count >> 1);
  const [high, highAt] = phaseOver(values, reference, shift, count >> 1, count);
  const slope = wrapCycles(high - low) / (highAt - lowAt);
  if (Number.isFinite(slope)) applyRamp(values, slope * lowAt - low, -slope);
  else applyRamp(values, Number.isFinite(lowAt) ? -low : -high, 0);
}
