// The element-wise steps of dsp/equaliser/turbo-equaliser.ts, and the soft decisions on 8-VSB's trellis code.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  Int32Pointer,
  loadI32,
  loadImaginary,
  loadReal,
  multiplyAdd,
  storeComplex,
  subtractProducts,
  sumLanes,
} from "../simd";
import { exponential } from "./exponential";

/** A step of the twelve encoders takes three vectors. */
const COLUMNS = 3;
/** The scratch of one step: the four subsets' likelihoods, and the four states' forward probabilities. */
const STEP_BYTES: usize = 128;
const MIN_LOG_LIKELIHOOD: f32 = -18;
/** Decisions that keep more than this share of their input's errors are treated as if they kept this much. */
const MAX_KEPT_SHARE: f32 = 0.9;

/** gains[k] = |response[k]|² + |response[−k]|². Returns their sum. `size` is a power of two, and at least four. */
export function foldPowers(response: Float32Pointer, size: i32, gains: Float32Pointer): f32 {
  let total = f32x4.splat(0);
  let n = 0;
  do {
    const re = loadReal(complexAt(response, n));
    const im = loadImaginary(complexAt(response, n));
    v128.store(gains + 4 * n, addProducts(re, re, im, im));
    total = f32x4.add(total, addProducts(re, re, im, im));
    n += 4;
  } while (n < size);
  for (let k = 0; k <= size / 2; k++) {
    const mirror = gains + 4 * (-k & (size - 1));
    const both = load<f32>(gains + 4 * k) + load<f32>(mirror);
    store<f32>(gains + 4 * k, both);
    store<f32>(mirror, both);
  }
  return sumLanes(total) * 2;
}

/** output = values − response · symbols. `count` is a multiple of four. */
export function subtractFiltered(
  values: Float32Pointer,
  response: Float32Pointer,
  symbols: Float32Pointer,
  count: i32,
  output: Float32Pointer,
): void {
  let n = 0;
  do {
    const aRe = loadReal(complexAt(response, n));
    const aIm = loadImaginary(complexAt(response, n));
    const bRe = loadReal(complexAt(symbols, n));
    const bIm = loadImaginary(complexAt(symbols, n));
    const re = f32x4.sub(loadReal(complexAt(values, n)), subtractProducts(aRe, bRe, aIm, bIm));
    const im = f32x4.sub(loadImaginary(complexAt(values, n)), addProducts(aRe, bIm, aIm, bRe));
    storeComplex(complexAt(output, n), re, im);
    n += 4;
  } while (n < count);
}

/**
 * output = residual · conj(response) · w, where w = 1 / (variance · gain + noise). Returns Σ gain · w.
 * `count` is a multiple of four.
 */
export function weighResidual(
  residual: Float32Pointer,
  response: Float32Pointer,
  gains: Float32Pointer,
  count: i32,
  variance: f32,
  noise: f32,
  output: Float32Pointer,
): f32 {
  let total = f32x4.splat(0);
  let n = 0;
  do {
    const gain = v128.load(gains + 4 * n);
    const weight = f32x4.div(f32x4.splat(1), multiplyAdd(gain, f32x4.splat(variance), f32x4.splat(noise)));
    const aRe = f32x4.mul(loadReal(complexAt(residual, n)), weight);
    const aIm = f32x4.mul(loadImaginary(complexAt(residual, n)), weight);
    const bRe = loadReal(complexAt(response, n));
    const bIm = loadImaginary(complexAt(response, n));
    storeComplex(complexAt(output, n), addProducts(aRe, bRe, aIm, bIm), subtractProducts(aIm, bRe, aRe, bIm));
    total = multiplyAdd(gain, weight, total);
    n += 4;
  } while (n < count);
  return sumLanes(total);
}

/** output = Re(values + gain · others). `count` is even. May work in place. */
export function addRealParts(
  values: Float32Pointer,
  others: Float32Pointer,
  gain: f32,
  count: i32,
  output: Float32Pointer,
): void {
  let n = 0;
  do {
    const sums = multiplyAdd(
      v128.load(complexAt(others, n)),
      f32x4.splat(gain),
      v128.load(complexAt(values, n)),
    );
    v128.store(complexAt(output, n), v128.and(sums, i32x4(-1, 0, -1, 0)));
    n += 2;
  } while (n < count);
}

/** Subset s has the levels 2s − 7 and 2s + 1. This is the nearer. */
// @inline
function nearerLevel(values: v128, subset: i32): v128 {
  const isHigh = f32x4.gt(values, f32x4.splat(f32(subset) * 2 - 3));
  return v128.bitselect(f32x4.splat(f32(subset) * 2 + 1), f32x4.splat(f32(subset) * 2 - 7), isHigh);
}

// @inline
function squaredDistance(values: v128, subset: i32): v128 {
  const distances = f32x4.sub(values, nearerLevel(values, subset));
  return f32x4.mul(distances, distances);
}

// @inline
function likelihood(square: v128, nearest: v128, scale: v128): v128 {
  return exponential(
    f32x4.pmax(f32x4.splat(MIN_LOG_LIKELIHOOD), f32x4.mul(f32x4.sub(nearest, square), scale)),
  );
}

// @inline
function storeLikelihoods(step: usize, values: v128, scale: v128): void {
  const d0 = squaredDistance(values, 0);
  const d1 = squaredDistance(values, 1);
  const d2 = squaredDistance(values, 2);
  const d3 = squaredDistance(values, 3);
  const nearest = f32x4.pmin(f32x4.pmin(d0, d1), f32x4.pmin(d2, d3));
  v128.store(step, likelihood(d0, nearest, scale));
  v128.store(step, likelihood(d1, nearest, scale), 16);
  v128.store(step, likelihood(d2, nearest, scale), 32);
  v128.store(step, likelihood(d3, nearest, scale), 48);
}

// @inline
function inverseSum(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.div(f32x4.splat(1), f32x4.add(f32x4.add(a, b), f32x4.add(c, d)));
}

/** From state 2f + s, the input u gives subset 2u + s, and state 2s + (u ⊕ f): A/53 part 2 figure 6.8. */
function runForwards(values: usize, places: usize, rows: i32, variance: f32, scratch: usize): void {
  const scale = f32x4.splat(f32(0.5) / variance);
  let a0 = f32x4.splat(0.25);
  let a1 = a0;
  let a2 = a0;
  let a3 = a0;
  let row = 0;
  do {
    const step = scratch + usize(row) * STEP_BYTES;
    storeLikelihoods(step, loadReal(complexAt(values, loadI32(places, COLUMNS * row))), scale);
    v128.store(step, a0, 64);
    v128.store(step, a1, 80);
    v128.store(step, a2, 96);
    v128.store(step, a3, 112);
    const n0 = addProducts(a0, v128.load(step), a2, v128.load(step, 32));
    const n1 = addProducts(a0, v128.load(step, 32), a2, v128.load(step));
    const n2 = addProducts(a1, v128.load(step, 16), a3, v128.load(step, 48));
    const n3 = addProducts(a1, v128.load(step, 48), a3, v128.load(step, 16));
    const share = inverseSum(n0, n1, n2, n3);
    a0 = f32x4.mul(n0, share);
    a1 = f32x4.mul(n1, share);
    a2 = f32x4.mul(n2, share);
    a3 = f32x4.mul(n3, share);
  } while (++row < rows);
}

/** Writes each level's posterior mean, and returns the sum of the variances. */
function runBackwards(values: usize, places: usize, rows: i32, scratch: usize, means: usize): f32 {
  let b0 = f32x4.splat(0.25);
  let b1 = b0;
  let b2 = b0;
  let b3 = b0;
  let variances = f32x4.splat(0);
  let row = rows - 1;
  do {
    const step = scratch + usize(row) * STEP_BYTES;
    const p0 = f32x4.mul(v128.load(step), addProducts(v128.load(step, 64), b0, v128.load(step, 96), b1));
    const p2 = f32x4.mul(v128.load(step, 32), addProducts(v128.load(step, 64), b1, v128.load(step, 96), b0));
    const p1 = f32x4.mul(v128.load(step, 16), addProducts(v128.load(step, 80), b2, v128.load(step, 112), b3));
    const p3 = f32x4.mul(v128.load(step, 48), addProducts(v128.load(step, 80), b3, v128.load(step, 112), b2));
    variances = f32x4.add(
      variances,
      storeMean(values, loadI32(places, COLUMNS * row), p0, p1, p2, p3, means),
    );
    const n0 = addProducts(b0, v128.load(step), b1, v128.load(step, 32));
    const n2 = addProducts(b0, v128.load(step, 32), b1, v128.load(step));
    const n1 = addProducts(b2, v128.load(step, 16), b3, v128.load(step, 48));
    const n3 = addProducts(b2, v128.load(step, 48), b3, v128.load(step, 16));
    const share = inverseSum(n0, n1, n2, n3);
    b0 = f32x4.mul(n0, share);
    b1 = f32x4.mul(n1, share);
    b2 = f32x4.mul(n2, share);
    b3 = f32x4.mul(n3, share);
  } while (--row >= 0);
  return sumLanes(variances);
}

/** Stores the mean of the subsets' levels under these weights, and returns their variance. */
// @inline
function storeMean(values: usize, place: i32, p0: v128, p1: v128, p2: v128, p3: v128, means: usize): v128 {
  const four = loadReal(complexAt(values, place));
  const l0 = nearerLevel(four, 0);
  const l1 = nearerLevel(four, 1);
  const l2 = nearerLevel(four, 2);
  const l3 = nearerLevel(four, 3);
  const share = inverseSum(p0, p1, p2, p3);
  const mean = f32x4.mul(f32x4.add(addProducts(p0, l0, p1, l1), addProducts(p2, l2, p3, l3)), share);
  const low = addProducts(f32x4.mul(p0, l0), l0, f32x4.mul(p1, l1), l1);
  const high = addProducts(f32x4.mul(p2, l2), l2, f32x4.mul(p3, l3), l3);
  storeComplex(complexAt(means, place), mean, f32x4.splat(0));
  return subtractProducts(f32x4.add(low, high), share, mean, mean);
}

/**
 * BCJR on the twelve encoders, whose levels lie four at a time at `places`, as mapping/levels.ts has them. The errors of
 * `values` have `variance`. Each posterior mean keeps a share of its own value's error, which is taken out again, as in
 * expectation propagation. Writes the result to `priors`, and returns its variance. `scratch` has 32 values for each row.
 */
export function extrinsicLevels(
  values: Float32Pointer,
  places: Int32Pointer,
  rows: i32,
  variance: f32,
  scratch: Float32Pointer,
  priors: Float32Pointer,
): f32 {
  let total: f32 = 0;
  for (let column = 0; column < COLUMNS; column++) {
    runForwards(values, places + 4 * column, rows, variance, scratch);
    total += runBackwards(values, places + 4 * column, rows, scratch, priors);
  }
  const kept = min<f32>(MAX_KEPT_SHARE, max<f32>(0, total / f32(rows * COLUMNS * 4) / variance));
  const ofMean = f32x4.splat(f32(1) / (1 - kept));
  const ofValue = f32x4.splat(kept / (1 - kept));
  for (let n = 0; n < COLUMNS * rows; n++) {
    const at = complexAt(priors, loadI32(places, n));
    const four = loadReal(complexAt(values, loadI32(places, n)));
    storeComplex(at, subtractProducts(loadReal(at), ofMean, four, ofValue), f32x4.splat(0));
  }
  return (variance * kept) / (1 - kept);
}
