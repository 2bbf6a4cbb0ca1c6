// The element-wise steps of the block LMS and CMA equaliser in dsp/equaliser/.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  loadImaginary,
  loadReal,
  multiplyAdd,
  storeComplex,
  subtractProducts,
  sumLanes,
  swapParts,
} from "../simd";

/** totals += weights · a · conj(b), with real weights. */
export function accumulateCross(
  a: Float32Pointer,
  b: Float32Pointer,
  weights: Float32Pointer,
  count: i32,
  totals: Float32Pointer,
): void {
  let n = 0;
  do {
    const aRe = loadReal(complexAt(a, n));
    const aIm = loadImaginary(complexAt(a, n));
    const bRe = loadReal(complexAt(b, n));
    const bIm = loadImaginary(complexAt(b, n));
    const re = f32x4.mul(addProducts(aRe, bRe, aIm, bIm), v128.load(weights + 4 * n));
    const im = f32x4.mul(subtractProducts(aIm, bRe, aRe, bIm), v128.load(weights + 4 * n));
    const at = complexAt(totals, n);
    v128.store(at, f32x4.add(v128.load(at), f32x4.shuffle(re, im, 0, 4, 1, 5)));
    v128.store(at, f32x4.add(v128.load(at, 16), f32x4.shuffle(re, im, 2, 6, 3, 7)), 16);
    n += 4;
  } while (n < count);
}

/** Proportionate LMS: taps += changes · (minStep + extra · p / (p + knee)), where p is a tap's power. `count` is even. */
export function stepTaps(
  taps: Float32Pointer,
  changes: Float32Pointer,
  count: i32,
  minStep: f32,
  extra: f32,
  knee: f32,
): void {
  let n = 0;
  do {
    const pair = v128.load(complexAt(taps, n));
    const squares = f32x4.mul(pair, pair);
    const powers = f32x4.add(squares, swapParts(squares));
    const shares = f32x4.div(powers, f32x4.add(powers, f32x4.splat(knee)));
    const steps = multiplyAdd(shares, f32x4.splat(extra), f32x4.splat(minStep));
    v128.store(complexAt(taps, n), multiplyAdd(v128.load(complexAt(changes, n)), steps, pair));
    n += 2;
  } while (n < count);
}

/**
 * The errors of Godard's constant modulus algorithm (CMA), y · (κ − |y|² / power), where the power and the kurtosis κ
 * are those of these values. Returns κ.
 * With an `imaginaryGain` of zero, only the real parts count. `count` is a multiple of four.
 */
export function cmaErrors(
  values: Float32Pointer,
  count: i32,
  imaginaryGain: f32,
  errors: Float32Pointer,
): f32 {
  const gains = f32x4(1, imaginaryGain, 1, imaginaryGain);
  let seconds = f32x4.splat(0);
  let fourths = f32x4.splat(0);
  for (let n = 0; n < count; n += 2) {
    const pair = f32x4.mul(v128.load(complexAt(values, n)), gains);
    const powers = addProducts(pair, pair, swapParts(pair), swapParts(pair));
    seconds = f32x4.add(seconds, powers);
    fourths = multiplyAdd(powers, powers, fourths);
  }
  const power = sumLanes(seconds) / f32(count * 2) + 1e-12;
  const kurtosis = sumLanes(fourths) / f32(count * 2) / (power * power);
  for (let n = 0; n < count; n += 4) {
    const re = loadReal(complexAt(values, n));
    const whole = loadImaginary(complexAt(values, n));
    const im = f32x4.mul(whole, f32x4.splat(imaginaryGain));
    const factors = multiplyAdd(addProducts(re, re, im, im), f32x4.splat(-1 / power), f32x4.splat(kurtosis));
    storeComplex(complexAt(errors, n), f32x4.mul(re, factors), f32x4.mul(im, factors));
  }
  return kurtosis;
}

/** Lays the taps' conjugates out for an FFT of `size`, with the first `before` at its end, and divided by that size. */
export function placeTaps(
  taps: Float32Pointer,
  before: i32,
  after: i32,
  size: i32,
  output: Float32Pointer,
): void {
  const gains = f32x4.div(f32x4(1, -1, 1, -1), f32x4.splat(f32(size)));
  for (let n = after; n < size - before; n += 2) v128.store(complexAt(output, n), f32x4.splat(0));
  for (let n = -before; n < after; n += 2) {
    v128.store(complexAt(output, n & (size - 1)), f32x4.mul(v128.load(complexAt(taps, before + n)), gains));
  }
}

/**
 * output = errors, less their projection on the values. `count` is even.
 * With an `imaginaryGain` of zero, only the values' real parts count.
 */
export function decorrelate(
  errors: Float32Pointer,
  values: Float32Pointer,
  count: i32,
  imaginaryGain: f32,
  output: Float32Pointer,
): void {
  const gains = f32x4(1, imaginaryGain, 1, imaginaryGain);
  let products = f32x4.splat(0);
  let squares = f32x4.splat(1e-12);
  let n = 0;
  do {
    const pair = f32x4.mul(v128.load(complexAt(values, n)), gains);
    products = multiplyAdd(pair, v128.load(complexAt(errors, n)), products);
    squares = multiplyAdd(pair, pair, squares);
    n += 2;
  } while (n < count);
  const shares = f32x4.mul(gains, f32x4.splat(-sumLanes(products) / sumLanes(squares)));
  do {
    n -= 2;
    const pair = v128.load(complexAt(values, n));
    v128.store(complexAt(output, n), multiplyAdd(pair, shares, v128.load(complexAt(errors, n))));
  } while (n > 0);
}
