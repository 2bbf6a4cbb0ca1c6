// Hard decisions on equalised cells, for decision-directed estimates.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  loadImaginary,
  loadReal,
  storeComplex,
  subtractProducts,
} from "../simd";

// @inline
function nearestLevel(parts: v128, steps: v128, limits: v128): v128 {
  const level = f32x4.add(f32x4.floor(f32x4.div(parts, steps)), f32x4.splat(0.5));
  return f32x4.pmax(f32x4.neg(limits), f32x4.pmin(limits, f32x4.mul(level, steps)));
}

/**
 * Decides cell n on a square grid whose levels are steps[n] apart, and reach ±limits[n]. It writes the cell less the
 * decision to `errors`, and that error times the decision's conjugate to `products`. `count` is a multiple of four.
 */
export function decideCells(
  cells: Float32Pointer,
  steps: Float32Pointer,
  limits: Float32Pointer,
  count: i32,
  errors: Float32Pointer,
  products: Float32Pointer,
): void {
  let n = 0;
  do {
    const step = v128.load(steps + 4 * n);
    const limit = v128.load(limits + 4 * n);
    const re = loadReal(complexAt(cells, n));
    const im = loadImaginary(complexAt(cells, n));
    const pointRe = nearestLevel(re, step, limit);
    const pointIm = nearestLevel(im, step, limit);
    const errorRe = f32x4.sub(re, pointRe);
    const errorIm = f32x4.sub(im, pointIm);
    storeComplex(complexAt(errors, n), errorRe, errorIm);
    storeComplex(
      complexAt(products, n),
      addProducts(errorRe, pointRe, errorIm, pointIm),
      subtractProducts(errorIm, pointRe, errorRe, pointIm),
    );
    n += 4;
  } while (n < count);
}
