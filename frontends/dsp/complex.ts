import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";

export interface Complex {
  re: number;
  im: number;
}

export const ZERO: Complex = { re: 0, im: 0 };

const result = permanent.complex(1);

/** `count` complex values of an interleaved array, from value `first`. */
export function slice<Values extends { subarray(begin: number, end: number): unknown }>(
  values: Values,
  first: number,
  count: number,
): Values {
  return values.subarray(2 * first, 2 * (first + count)) as Values;
}

export function meanPower(values: Float32Array): number {
  const count = values.length / 2;
  return count > 0 ? kernels.energy(values, count) / count : 0;
}

export function sum(values: Float32Array): Complex {
  kernels.sum(values, values.length / 2, result);
  return { re: result[0], im: result[1] };
}

/** Σ a · conj(b), over the length of `a`. */
export function innerProduct(a: Float32Array, b: Float32Array): Complex {
  kernels.innerProduct(a, b, a.length / 2, result);
  return { re: result[0], im: result[1] };
}

export function squaredMagnitude({ re, im }: Complex): number {
  return re * re + im * im;
}

/** The coherent gain |Σx|² / Σ|x|². It is the number of values if they are all equal, and about 1 for noise. */
export function coherentCount(values: Float32Array): number {
  return squaredMagnitude(sum(values)) / kernels.energy(values, values.length / 2);
}
