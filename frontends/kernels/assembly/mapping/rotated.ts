// DVB-T2's FEC blocks: out of the cell interleaver, and from rotated constellations to LLRs.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  imaginaryParts,
  Int8Pointer,
  llrBytes,
  loadImaginary,
  loadReal,
  multiplyAdd,
  realParts,
  storeComplex,
  subtractProducts,
  sumLanes,
  Uint16Pointer,
  VECTOR_BYTES,
} from "../simd";

/** Cell q of the output is cell (order[q] + shift) mod count. */
export function permuteCells(
  cells: Float32Pointer,
  weights: Float32Pointer,
  order: Uint16Pointer,
  shift: i32,
  count: i32,
  outputCells: Float32Pointer,
  outputWeights: Float32Pointer,
): void {
  let q = 0;
  do {
    const shifted = i32(load<u16>(order + 2 * q)) + shift;
    const from = shifted - (count & ((count - 1 - shifted) >> 31));
    store<u64>(complexAt(outputCells, q), load<u64>(complexAt(cells, from)));
    store<u32>(outputWeights + 4 * q, load<u32>(weights + 4 * from));
  } while (++q < count);
}

/**
 * Joins each cell's I to the next one's Q and derotates the point in place (EN 302 755 clause 6.3).
 * `means` gets the mean of their weights. Returns how far the two weights differ, from zero to one.
 */
export function joinRotated(
  cells: Float32Pointer,
  weights: Float32Pointer,
  count: i32,
  cos: f32,
  sin: f32,
  means: Float32Pointer,
): f32 {
  let differences = f32x4.splat(0);
  let sums = f32x4.splat(1e-30);
  // Each vector is added one pass late, so that the last can have its lanes beyond `count` masked.
  let difference = differences;
  let sum = differences;
  let q = 0;
  do {
    const at = complexAt(cells, q);
    const re = realParts(v128.load(at), v128.load(at, 16));
    const im = imaginaryParts(v128.load(at, 8), v128.load(at, 24));
    const derotatedRe = addProducts(re, f32x4.splat(cos), im, f32x4.splat(sin));
    storeComplex(at, derotatedRe, subtractProducts(im, f32x4.splat(cos), re, f32x4.splat(sin)));
    const ofI = v128.load(weights + 4 * q);
    const ofQ = v128.load(weights + 4 * q, 4);
    differences = f32x4.add(differences, difference);
    sums = f32x4.add(sums, sum);
    difference = f32x4.abs(f32x4.sub(ofI, ofQ));
    sum = f32x4.add(ofI, ofQ);
    v128.store(means + 4 * q, f32x4.mul(sum, f32x4.splat(0.5)));
    q += 4;
  } while (q < count);
  const live = i32x4.lt_s(i32x4(-4, -3, -2, -1), i32x4.splat(count - q));
  differences = f32x4.add(differences, v128.and(difference, live));
  return sumLanes(differences) / sumLanes(f32x4.add(sums, v128.and(sum, live)));
}

/**
 * For each level of one axis, the minimum weighted distance to any point on it. The distance is a quadratic form, so
 * the best level of the other axis comes from rounding. Positions count levels from the lowest.
 */
// @inline
function measureLevels(
  own: v128,
  other: v128,
  ownWeight: v128,
  otherWeight: v128,
  coupling: v128,
  levels: i32,
  distances: usize,
): void {
  const slope = f32x4.div(coupling, otherWeight);
  const remaining = f32x4.sub(ownWeight, f32x4.mul(slope, coupling));
  const top = f32x4.splat(f32(levels - 1));
  const end = distances + usize(levels) * VECTOR_BYTES;
  do {
    const ideal = multiplyAdd(slope, own, other);
    const residual = f32x4.sub(ideal, f32x4.pmin(top, f32x4.pmax(f32x4.splat(0), f32x4.nearest(ideal))));
    const distance = addProducts(f32x4.mul(own, own), remaining, f32x4.mul(residual, residual), otherWeight);
    v128.store(distances, distance);
    own = f32x4.sub(own, f32x4.splat(1));
    distances += VECTOR_BYTES;
  } while (distances < end);
}

/** An axis's LLRs as bytes, the sign lowest. A Gray code's last bit goes 0 1 1 0, and without it neighbours merge. */
// @inline
function llrsOf(distances: usize, levels: i32, gains: v128, limits: v128): v128 {
  let bytes = i32x4.splat(0);
  for (; levels > 2; levels >>= 1) {
    let zero = f32x4.splat(3e38);
    let one = zero;
    for (let four = 0; four < levels >> 2; four++) {
      const at = distances + 64 * four;
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const d = v128.load(at, 48);
      zero = f32x4.pmin(zero, f32x4.pmin(a, d));
      one = f32x4.pmin(one, f32x4.pmin(b, c));
      v128.store(distances + 32 * four, f32x4.pmin(a, b));
      v128.store(distances + 32 * four, f32x4.pmin(c, d), 16);
    }
    bytes = i32x4.shl(v128.or(bytes, llrBytes(f32x4.sub(one, zero), gains, limits)), 8);
  }
  return v128.or(bytes, llrBytes(f32x4.sub(v128.load(distances), v128.load(distances, 16)), gains, limits));
}

/**
 * Exact max-log LLRs of joined cells whose I and Q came with different weights, laid out as by demapSquare.
 * `scale` brings the levels one apart, and `scratch` holds four values for each.
 */
export function demapRotated(
  cells: Float32Pointer,
  weights: Float32Pointer,
  count: i32,
  levels: i32,
  cos: f32,
  sin: f32,
  scale: f32,
  gain: f32,
  limit: f32,
  scratch: Float32Pointer,
  output: Int8Pointer,
): void {
  const middle = f32x4.splat(f32(levels - 1) / 2);
  const gains = f32x4.splat(gain);
  const limits = f32x4.splat(limit);
  let q = 0;
  do {
    const re = multiplyAdd(loadReal(complexAt(cells, q)), f32x4.splat(scale), middle);
    const im = multiplyAdd(loadImaginary(complexAt(cells, q)), f32x4.splat(scale), middle);
    const ofI = f32x4.add(v128.load(weights + 4 * q), f32x4.splat(1e-9));
    const ofQ = f32x4.add(v128.load(weights + 4 * q, 4), f32x4.splat(1e-9));
    const ofRe = addProducts(ofI, f32x4.splat(cos * cos), ofQ, f32x4.splat(sin * sin));
    const ofIm = addProducts(ofI, f32x4.splat(sin * sin), ofQ, f32x4.splat(cos * cos));
    const coupling = f32x4.mul(f32x4.sub(ofQ, ofI), f32x4.splat(cos * sin));
    measureLevels(re, im, ofRe, ofIm, coupling, levels, scratch);
    const i = llrsOf(scratch, levels, gains, limits);
    measureLevels(im, re, ofIm, ofRe, coupling, levels, scratch);
    const j = llrsOf(scratch, levels, gains, limits);
    v128.store(output + 8 * q, i8x16.shuffle(i, j, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23));
    v128.store(
      output + 8 * q,
      i8x16.shuffle(i, j, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31),
      16,
    );
    q += 4;
  } while (q < count);
}
