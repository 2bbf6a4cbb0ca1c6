// AWGN and phase noise for simulated channels.
import {
  addProducts,
  complexAt,
  cosine,
  Float32Pointer,
  Int32Pointer,
  loadImaginary,
  loadReal,
  multiplyAdd,
  sine,
  storeComplex,
  subtractProducts,
} from "../simd";

// @inline
function rotateLeft(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

/** The next words of four xoshiro128++ generators. */
// @inline
function nextWords(state: usize): v128 {
  const a = v128.load(state);
  const b = v128.load(state, 16);
  const c = v128.xor(v128.load(state, 32), a);
  const d = v128.load(state, 48);
  v128.store(state, v128.xor(a, v128.xor(d, b)));
  v128.store(state, v128.xor(b, c), 16);
  v128.store(state, v128.xor(c, i32x4.shl(b, 9)), 32);
  v128.store(state, rotateLeft(v128.xor(d, b), 11), 48);
  return i32x4.add(rotateLeft(i32x4.add(a, d), 7), a);
}

/** ln x to 1e-6: the exponent, and the series of 2 artanh for a mantissa brought between √½ and √2. */
// @inline
function logarithm(x: v128): v128 {
  const octaves = i32x4.shr_s(i32x4.sub(x, i32x4.splat(0x3f3504f3)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(octaves, 23));
  const ratio = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
  const square = f32x4.mul(ratio, ratio);
  let series = multiplyAdd(square, f32x4.splat(0.4122), f32x4.splat(0.66658));
  series = multiplyAdd(series, square, f32x4.splat(2));
  return addProducts(series, ratio, f32x4.convert_i32x4_s(octaves), f32x4.splat(0.69314718));
}

/**
 * Adds complex Gaussian noise of this power, by the Box-Muller method, whose tail here reaches 6.6 deviations.
 * `state` is sixteen random words. It works in fours, past `count` if need be.
 */
export function addNoise(state: Int32Pointer, power: f32, count: i32, values: Float32Pointer): void {
  let n = 0;
  do {
    const steps = f32x4.convert_i32x4_s(i32x4.shr_u(nextWords(state), 1));
    const uniform = multiplyAdd(steps, f32x4.splat(1.0 / 2147483648.0), f32x4.splat(0.5 / 2147483648.0));
    const radius = f32x4.sqrt(f32x4.abs(f32x4.mul(logarithm(uniform), f32x4.splat(power))));
    const phase = nextWords(state);
    const re = multiplyAdd(radius, cosine(phase), loadReal(complexAt(values, n)));
    const im = multiplyAdd(radius, sine(phase), loadImaginary(complexAt(values, n)));
    storeComplex(complexAt(values, n), re, im);
    n += 4;
  } while (n < count);
}

/** Rotates each value by its own phase, a fraction of 2³², after conjugating it if `conjugate` is 1. */
export function rotateByPhases(
  phases: Int32Pointer,
  conjugate: i32,
  count: i32,
  values: Float32Pointer,
): void {
  let n = 0;
  do {
    const re = loadReal(complexAt(values, n));
    const im = v128.xor(loadImaginary(complexAt(values, n)), i32x4.splat(conjugate << 31));
    const cos = cosine(v128.load(phases + usize(n) * 4));
    const sin = sine(v128.load(phases + usize(n) * 4));
    storeComplex(complexAt(values, n), subtractProducts(re, cos, im, sin), addProducts(re, sin, im, cos));
    n += 4;
  } while (n < count);
}
