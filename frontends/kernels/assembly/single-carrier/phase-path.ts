// The carrier's phase along a frame's segments, for dsp/carrier/phase-fitter.ts and phase-smoother.ts. Phases are in cycles.
import { TERMS } from "./segments";
import {
  addProducts,
  cosine,
  fixedPhase,
  Float32Pointer,
  Float64Pointer,
  Int32Pointer,
  loadI32,
  loadImaginary,
  loadReal,
  sine,
  subtractProducts,
  sumLanes,
  Uint8Pointer,
} from "../simd";

const TWO_PI = 6.283185307179586;
/** That of the phase before any segment has been seen, in radians². */
const PRIOR_VARIANCE: f64 = 10;

// @inline
function at(values: usize, index: i32): f64 {
  return load<f64>(values + 8 * index);
}

// @inline
function put(values: usize, index: i32, value: f64): void {
  store<f64>(values + 8 * index, value);
}

/** The phase at `count` bounds, of a carrier that has this frequency at symbol `middle`, and this drift. */
export function rampPhases(
  bounds: Int32Pointer,
  count: i32,
  middle: f64,
  frequency: f64,
  drift: f64,
  phases: Float64Pointer,
): void {
  for (let s = 0; s < count; s++) {
    const time = f64(loadI32(bounds, s)) - middle;
    put(phases, s, time * (frequency + (drift * time) / 2));
  }
}

/** Adds a path, which is at the middles of `count` segments, to the ramp's phases at their bounds. */
export function addPath(
  ramp: Float64Pointer,
  path: Float64Pointer,
  count: i32,
  phases: Float64Pointer,
): void {
  for (let s = 0; s <= count; s++)
    put(phases, s, at(ramp, s) + (at(path, max(0, s - 1)) + at(path, min(count - 1, s))) / 2);
}

/** The slope and the downward curvature of each segment's log-likelihood on the path. `orders` are the data's four harmonics. */
export function differentiateTerms(
  terms: Float32Pointer,
  count: i32,
  orders: Int32Pointer,
  path: Float64Pointer,
  slopes: Float64Pointer,
  curvatures: Float64Pointer,
): void {
  const weights = f32x4.convert_i32x4_s(v128.load(orders));
  for (let s = 0; s < count; s++) {
    const row = terms + 4 * TERMS * s;
    const phase = i32x4.splat(fixedPhase(at(path, s)));
    const cos = f32x4.extract_lane(cosine(phase), 0);
    const sin = f32x4.extract_lane(sine(phase), 0);
    const cosines = f32x4.mul(weights, cosine(i32x4.mul(phase, v128.load(orders))));
    const sines = f32x4.mul(weights, sine(i32x4.mul(phase, v128.load(orders))));
    const dataSlopes = subtractProducts(loadImaginary(row + 8), cosines, loadReal(row + 8), sines);
    const dataCurvatures = f32x4.mul(
      weights,
      addProducts(loadReal(row + 8), cosines, loadImaginary(row + 8), sines),
    );
    put(slopes, s, load<f32>(row, 4) * cos - load<f32>(row) * sin + sumLanes(dataSlopes));
    put(curvatures, s, load<f32>(row) * cos + load<f32>(row, 4) * sin + sumLanes(dataCurvatures));
  }
}

/**
 * Improves `path` in place, by one Newton step and a Kalman (RTS) smoother, and leaves the filter's `variances`. One data
 * segment's curvature is mostly noise, so all share the mean, which is returned, and a weight from their slopes' scatter.
 */
export function smoothPath(
  slopes: Float64Pointer,
  curvatures: Float64Pointer,
  known: Uint8Pointer,
  count: i32,
  stepVariance: f64,
  path: Float64Pointer,
  variances: Float64Pointer,
): f64 {
  let dataSegments: f64 = 0;
  let total: f64 = 0;
  let scatter: f64 = 0;
  for (let s = 0; s < count; s++) {
    if (load<u8>(known + s)) continue;
    dataSegments += 1;
    total += at(curvatures, s);
    scatter += at(slopes, s) * at(slopes, s);
  }
  const dataCurvature = scatter > 0 ? total / dataSegments : 0;
  const dataWeight = (dataCurvature * total) / scatter;
  let phase = at(path, 0);
  let variance = PRIOR_VARIANCE;
  for (let s = 0; s < count; s++) {
    const curvature = load<u8>(known + s) ? at(curvatures, s) : dataCurvature;
    const weight = load<u8>(known + s) ? curvature : dataWeight;
    if (curvature > 0) {
      variance /= 1 + variance * weight;
      phase += variance * weight * (at(path, s) + at(slopes, s) / (curvature * TWO_PI) - phase);
    }
    put(path, s, phase);
    put(variances, s, variance);
    variance += stepVariance;
  }
  for (let s = count - 2; s >= 0; s--) {
    const gain = at(variances, s) / (at(variances, s) + stepVariance);
    put(path, s, at(path, s) + gain * (at(path, s + 1) - at(path, s)));
  }
  return dataCurvature;
}
