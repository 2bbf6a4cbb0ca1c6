// Arithmetic on a vector that is one complex value, in double precision.
import { VECTOR_BYTES } from "../simd";

// @inline
export function valueAt(values: usize, i: i32): v128 {
  return v128.load(values + VECTOR_BYTES * i);
}

// @inline
export function scaled(value: v128, gain: f64): v128 {
  return f64x2.mul(value, f64x2.splat(gain));
}

// @inline
export function timesJ(value: v128): v128 {
  return f64x2.shuffle(f64x2.neg(value), value, 1, 2);
}

// @inline
export function times(a: v128, b: v128): v128 {
  return f64x2.add(f64x2.mul(a, f64x2.shuffle(b, b, 0, 0)), f64x2.mul(timesJ(a), f64x2.shuffle(b, b, 1, 1)));
}

// @inline
export function timesConjugate(a: v128, b: v128): v128 {
  return f64x2.sub(f64x2.mul(a, f64x2.shuffle(b, b, 0, 0)), f64x2.mul(timesJ(a), f64x2.shuffle(b, b, 1, 1)));
}

// @inline
export function dot(a: v128, b: v128): f64 {
  const products = f64x2.mul(a, b);
  return f64x2.extract_lane(products, 0) + f64x2.extract_lane(products, 1);
}
