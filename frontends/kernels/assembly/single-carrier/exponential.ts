import { multiplyAdd } from "../simd";

/** exp(x) to 0.3 %: the integer part of x / ln 2 goes to the exponent, and a parabola fits the rest. */
// @inline
export function exponential(x: v128): v128 {
  const octaves = f32x4.mul(x, f32x4.splat(1.442695));
  const whole = f32x4.floor(octaves);
  const rest = f32x4.sub(octaves, whole);
  const mantissa = multiplyAdd(multiplyAdd(rest, f32x4.splat(0.34), f32x4.splat(0.66)), rest, f32x4.splat(1));
  const exponent = i32x4.shl(f32x4.add(whole, f32x4.splat(12582912.0)), 23);
  return i32x4.add(mantissa, exponent);
}
