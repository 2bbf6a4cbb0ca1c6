// The search for impulses, for dsp/impulse-blanker.ts.
import { complexAt, Float32Pointer, multiplyAdd, swapParts } from "../simd";

/** The power of each of two complex values, in both of its lanes. */
// @inline
function powersOf(pair: v128): v128 {
  const swapped = swapParts(pair);
  return multiplyAdd(pair, pair, f32x4.mul(swapped, swapped));
}

/** An upper bound on the I and Q values of sixteen samples, lane by lane. */
// @inline
function boundOf(at: usize): v128 {
  let bound = f32x4.abs(v128.load(at));
  bound = f32x4.pmax(bound, f32x4.abs(v128.load(at, 16)));
  bound = f32x4.pmax(bound, f32x4.abs(v128.load(at, 32)));
  bound = f32x4.pmax(bound, f32x4.abs(v128.load(at, 48)));
  bound = f32x4.pmax(bound, f32x4.abs(v128.load(at, 64)));
  bound = f32x4.pmax(bound, f32x4.abs(v128.load(at, 80)));
  bound = f32x4.pmax(bound, f32x4.abs(v128.load(at, 96)));
  return f32x4.pmax(bound, f32x4.abs(v128.load(at, 112)));
}

/** The first sample from `from` up to `end` whose power is above the threshold, or `end`. */
export function nextAbove(samples: Float32Pointer, from: i32, end: i32, threshold: f32): i32 {
  const thresholds = f32x4.splat(threshold);
  let n = from;
  do {
    const last = min(n + 16, end);
    if (last - n === 16 && !v128.any_true(f32x4.gt(powersOf(boundOf(complexAt(samples, n))), thresholds)))
      n = last;
    for (; n < last; n++) {
      if (f32x4.extract_lane(powersOf(v128.load64_zero(complexAt(samples, n))), 0) > threshold) return n;
    }
  } while (n < end);
  return end;
}
