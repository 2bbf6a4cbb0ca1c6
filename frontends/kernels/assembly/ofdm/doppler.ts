// For the cancellation of inter-carrier interference (ICI), in families/ofdm/motion/ici-canceller.ts.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  loadImaginary,
  loadReal,
  storeComplex,
  subtractProducts,
} from "../simd";

/**
 * How each received cell changes within its symbol: output = scale · (after − before) · x, where x is the MMSE estimate
 * of what was sent, row · conj(response) / (|response|² + noise).
 */
export function cellSlopes(
  row: Float32Pointer,
  response: Float32Pointer,
  before: Float32Pointer,
  after: Float32Pointer,
  scale: f32,
  noise: f32,
  count: i32,
  output: Float32Pointer,
): void {
  let k = 0;
  do {
    const gainRe = loadReal(complexAt(response, k));
    const gainIm = loadImaginary(complexAt(response, k));
    const rowRe = loadReal(complexAt(row, k));
    const rowIm = loadImaginary(complexAt(row, k));
    const power = f32x4.add(addProducts(gainRe, gainRe, gainIm, gainIm), f32x4.splat(noise));
    const factor = f32x4.div(f32x4.splat(scale), power);
    const sentRe = f32x4.mul(addProducts(rowRe, gainRe, rowIm, gainIm), factor);
    const sentIm = f32x4.mul(subtractProducts(rowIm, gainRe, rowRe, gainIm), factor);
    const changeRe = f32x4.sub(loadReal(complexAt(after, k)), loadReal(complexAt(before, k)));
    const changeIm = f32x4.sub(loadImaginary(complexAt(after, k)), loadImaginary(complexAt(before, k)));
    storeComplex(
      complexAt(output, k),
      subtractProducts(changeRe, sentRe, changeIm, sentIm),
      addProducts(changeRe, sentIm, changeIm, sentRe),
    );
    k += 4;
  } while (k < count);
}
