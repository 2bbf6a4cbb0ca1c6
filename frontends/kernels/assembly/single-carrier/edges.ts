// The sums by which families/single-carrier/timing-error-detector.ts compares a band's two edges.
import { complexAt, Float32Pointer, foldHalves, multiplyAdd, swapParts } from "../simd";

/** Stores the sums of like parts, I then Q, and those of unlike parts. */
// @inline
function storeSums(address: usize, straight: v128, crossed: v128): void {
  v128.store(address, i64x2.shuffle(foldHalves(straight), foldHalves(crossed), 0, 2));
}

/**
 * For a · a, b · b and a · b in turn, over an even `count` of values, writes four sums of products: I by I, Q by Q,
 * I by Q and Q by I.
 */
export function sumPartProducts(
  a: Float32Pointer,
  b: Float32Pointer,
  count: i32,
  sums: Float32Pointer,
): void {
  let aa = f32x4.splat(0);
  let aaCrossed = aa;
  let bb = aa;
  let bbCrossed = aa;
  let ab = aa;
  let abCrossed = aa;
  for (let n = 0; n < count; n += 2) {
    const left = v128.load(complexAt(a, n));
    const right = v128.load(complexAt(b, n));
    aa = multiplyAdd(left, left, aa);
    aaCrossed = multiplyAdd(left, swapParts(left), aaCrossed);
    bb = multiplyAdd(right, right, bb);
    bbCrossed = multiplyAdd(right, swapParts(right), bbCrossed);
    ab = multiplyAdd(left, right, ab);
    abCrossed = multiplyAdd(left, swapParts(right), abCrossed);
  }
  storeSums(sums, aa, aaCrossed);
  storeSums(sums + 16, bb, bbCrossed);
  storeSums(sums + 32, ab, abCrossed);
}
