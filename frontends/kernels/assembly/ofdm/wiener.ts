// The Wiener-Hopf equations of families/ofdm/channel/wiener-interpolator.ts.
import { complexAt, Float32Pointer, Float64Pointer, VECTOR_BYTES } from "../simd";
import { times, timesConjugate, valueAt } from "./doubles";

const TAPS = 16;

// @inline
function correlationAt(correlation: usize, distance: i32): v128 {
  const value = f64x2.promote_low_f32x4(v128.load64_zero(complexAt(correlation, abs(distance))));
  return f64x2.mul(value, f64x2(1, f64(i32(distance > 0) - i32(distance < 0))));
}

/** Cholesky's lower factor, by rows. Its diagonal holds reciprocals. */
// @inline
function factorise(correlation: usize, spacing: i32, noise: f64, factor: usize): void {
  for (let row = 0; row < TAPS; row++) {
    for (let column = 0; column <= row; column++) {
      let value = correlationAt(correlation, (row - column) * spacing);
      for (let i = 0; i < column; i++)
        value = f64x2.sub(
          value,
          timesConjugate(valueAt(factor, TAPS * row + i), valueAt(factor, TAPS * column + i)),
        );
      if (row === column) value = f64x2(1 / sqrt(f64x2.extract_lane(value, 0) + noise), 0);
      else value = times(value, valueAt(factor, (TAPS + 1) * column));
      v128.store(factor + VECTOR_BYTES * (TAPS * row + column), value);
    }
  }
}

// @inline
function solve(factor: usize, taps: usize): void {
  for (let row = 0; row < TAPS; row++) {
    let value = valueAt(taps, row);
    for (let i = 0; i < row; i++)
      value = f64x2.sub(value, times(valueAt(factor, TAPS * row + i), valueAt(taps, i)));
    v128.store(taps + VECTOR_BYTES * row, times(value, valueAt(factor, (TAPS + 1) * row)));
  }
  for (let row = TAPS - 1; row >= 0; row--) {
    let value = valueAt(taps, row);
    for (let i = TAPS - 1; i > row; i--)
      value = f64x2.sub(value, timesConjugate(valueAt(taps, i), valueAt(factor, TAPS * i + row)));
    v128.store(taps + VECTOR_BYTES * row, times(value, valueAt(factor, (TAPS + 1) * row)));
  }
}

/**
 * Writes a filter of sixteen taps, `spacing` apart, for each subcarrier from a step below the first tap to a step above the
 * last. `correlation` is by distance in subcarriers, up to sixteen steps. `scratch` has room for 17 · 16 complex values.
 */
export function designWiener(
  correlation: Float32Pointer,
  spacing: i32,
  noise: f64,
  scratch: Float64Pointer,
  filters: Float32Pointer,
): void {
  const taps = scratch + VECTOR_BYTES * TAPS * TAPS;
  const last = (TAPS + 1) * spacing;
  factorise(correlation, spacing, noise, scratch);
  for (let filter = 0; 2 * filter <= last; filter++) {
    for (let t = 0; t < TAPS; t++)
      v128.store(taps + VECTOR_BYTES * t, correlationAt(correlation, (t + 1) * spacing - filter));
    solve(scratch, taps);
    // The filter as far from the other end is this one's conjugate, reversed.
    for (let t = 0; t < TAPS; t++) {
      const tap = f32x4.demote_f64x2_zero(valueAt(taps, t));
      v128.store64_lane(
        complexAt(filters, TAPS * (last - filter + 1) - 1 - t),
        f32x4.mul(tap, f32x4(1, -1, 0, 0)),
        0,
      );
      v128.store64_lane(complexAt(filters, TAPS * filter + t), tap, 0);
    }
  }
}
