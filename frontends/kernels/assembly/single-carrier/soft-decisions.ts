// Decisions that weigh every candidate by its probability.
import {
  addProducts,
  addTo,
  complexAt,
  Float32Pointer,
  loadImaginary,
  loadReal,
  maxLane,
  multiplyAdd,
  sumLanes,
} from "../simd";
import { exponential } from "./exponential";
import { clearComplex } from "../signal/vectors";

/** This floor keeps the products clear of slow subnormal numbers. */
const MIN_LOG_LIKELIHOOD: f32 = -20;

/**
 * errors[i] = Σ P(point i | symbol) · (symbol − point i) over the symbols. Returns the sum of the squared distances,
 * weighted likewise. `pointCount` is a multiple of four, and `scratch` has a value for each point.
 */
export function softErrors(
  symbols: Float32Pointer,
  count: i32,
  points: Float32Pointer,
  pointCount: i32,
  inverseNoise: f32,
  scratch: Float32Pointer,
  errors: Float32Pointer,
): f32 {
  let energy = f32x4.splat(0);
  clearComplex(errors, pointCount);
  for (let n = 0; n < count; n++) {
    const symbol = v128.load64_splat(complexAt(symbols, n));
    const share = f32(1) / weighPoints(complexAt(symbols, n), points, pointCount, inverseNoise, scratch);
    let i = 0;
    do {
      const weights = f32x4.mul(v128.load64_zero(scratch + 4 * i), f32x4.splat(share));
      const distances = f32x4.sub(symbol, v128.load(complexAt(points, i)));
      const weighted = f32x4.mul(distances, f32x4.shuffle(weights, weights, 0, 0, 1, 1));
      addTo(complexAt(errors, i), weighted);
      energy = multiplyAdd(weighted, distances, energy);
      i += 2;
    } while (i < pointCount);
  }
  return sumLanes(energy);
}

/** Writes each point's likelihood relative to the highest, and returns their sum. */
// @inline
function weighPoints(symbol: usize, points: usize, pointCount: i32, inverseNoise: f32, weights: usize): f32 {
  let peaks = f32x4.splat(-f32.MAX_VALUE);
  let i = 0;
  do {
    const re = f32x4.sub(v128.load32_splat(symbol), loadReal(complexAt(points, i)));
    const im = f32x4.sub(v128.load32_splat(symbol, 4), loadImaginary(complexAt(points, i)));
    const logs = f32x4.mul(addProducts(re, re, im, im), f32x4.splat(-inverseNoise));
    peaks = f32x4.pmax(peaks, logs);
    v128.store(weights + 4 * i, logs);
    i += 4;
  } while (i < pointCount);
  const peak = f32x4.splat(maxLane(peaks));
  let total = f32x4.splat(0);
  do {
    i -= 4;
    const relative = f32x4.sub(v128.load(weights + 4 * i), peak);
    const likelihoods = exponential(f32x4.pmax(f32x4.splat(MIN_LOG_LIKELIHOOD), relative));
    total = f32x4.add(total, likelihoods);
    v128.store(weights + 4 * i, likelihoods);
  } while (i > 0);
  return sumLanes(total);
}
