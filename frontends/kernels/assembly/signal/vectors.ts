// Element-wise arithmetic and sums over complex arrays.
import {
  addProducts,
  addTo,
  complexAt,
  Float32Pointer,
  foldHalves,
  loadImaginary,
  loadReal,
  multiplyAdd,
  pinned,
  storeComplex,
  subtractProducts,
  sumLanes,
  swapParts,
} from "../simd";

/** Loads two complex values, or one and a zero at the end of an array of odd length. */
// @inline
function loadPair(base: usize, index: i32, count: i32): v128 {
  return index + 1 < count ? v128.load(complexAt(base, index)) : v128.load64_zero(complexAt(base, index));
}

/** Σ|x|² */
export function energy(values: Float32Pointer, count: i32): f32 {
  let total = f32x4.splat(0);
  let n = 0;
  for (; n + 4 <= count; n += 4) {
    const first = v128.load(complexAt(values, n));
    const second = v128.load(complexAt(values, n), 16);
    total = f32x4.add(total, addProducts(first, first, second, second));
  }
  for (; n < count; n += 2) {
    const pair = loadPair(values, n, count);
    total = multiplyAdd(pair, pair, total);
  }
  return sumLanes(total);
}

/** result[0] = Σx */
export function sum(values: Float32Pointer, count: i32, result: Float32Pointer): void {
  let total = f32x4.splat(0);
  let n = 0;
  for (; n + 4 <= count; n += 4) {
    total = f32x4.add(total, f32x4.add(v128.load(complexAt(values, n)), v128.load(complexAt(values, n), 16)));
  }
  for (; n < count; n += 2) total = f32x4.add(total, loadPair(values, n, count));
  v128.store64_lane(result, foldHalves(total), 0);
}

/** result[0] = Σ a · conj(b) */
export function innerProduct(a: Float32Pointer, b: Float32Pointer, count: i32, result: Float32Pointer): void {
  let straight = f32x4.splat(0);
  let crossed = f32x4.splat(0);
  let n = 0;
  for (; n + 4 <= count; n += 4) {
    const a0 = v128.load(complexAt(a, n));
    const a1 = v128.load(complexAt(a, n), 16);
    const b0 = v128.load(complexAt(b, n));
    const b1 = v128.load(complexAt(b, n), 16);
    straight = f32x4.add(straight, addProducts(a0, b0, a1, b1));
    crossed = f32x4.add(crossed, addProducts(a0, swapParts(b0), a1, swapParts(b1)));
  }
  for (; n < count; n += 2) {
    const left = loadPair(a, n, count);
    const right = loadPair(b, n, count);
    straight = multiplyAdd(left, right, straight);
    crossed = multiplyAdd(left, swapParts(right), crossed);
  }
  store<f32>(result, sumLanes(straight));
  store<f32>(result, sumLanes(f32x4.mul(crossed, f32x4(-1, 1, -1, 1))), 4);
}

/** output = a · conj(b). May work in place. */
export function multiplyConjugate(
  a: Float32Pointer,
  b: Float32Pointer,
  count: i32,
  output: Float32Pointer,
): void {
  for (let n = 0; n < count; n += 4) {
    const aRe = loadReal(complexAt(a, n));
    const aIm = loadImaginary(complexAt(a, n));
    const bRe = loadReal(complexAt(b, n));
    const bIm = loadImaginary(complexAt(b, n));
    storeComplex(complexAt(output, n), addProducts(aRe, bRe, aIm, bIm), subtractProducts(aIm, bRe, aRe, bIm));
  }
}

/** output[b] = Σ values[n] · conj(values[n + lag]), over the sixteen n of each block. */
export function sumLagged(values: Float32Pointer, lag: i32, blocks: i32, output: Float32Pointer): void {
  for (let block = 0; block < blocks; block++) {
    let along = f32x4.splat(0);
    let across = along;
    const end = complexAt(values, 16);
    do {
      const late = v128.load(complexAt(values, lag));
      along = multiplyAdd(v128.load(values), late, along);
      across = multiplyAdd(swapParts(v128.load(values)), late, across);
      values += 16;
    } while (values < end);
    store<f32>(complexAt(output, block), sumLanes(along));
    store<f32>(complexAt(output, block), sumLanes(f32x4.mul(across, f32x4(1, -1, 1, -1))), 4);
  }
}

/** powers[n] += weight · |values[n]|² */
export function accumulatePower(
  values: Float32Pointer,
  count: i32,
  weight: f32,
  powers: Float32Pointer,
): void {
  for (let n = 0; n < count; n += 4) {
    const re = loadReal(complexAt(values, n));
    const im = loadImaginary(complexAt(values, n));
    const at = powers + usize(n) * 4;
    v128.store(at, multiplyAdd(addProducts(re, re, im, im), f32x4.splat(weight), v128.load(at)));
  }
}

/** output[n] = Σ values[n + k · stride] · conj(pattern[k]): a sliding search for a known pattern. */
export function correlate(
  values: Float32Pointer,
  count: i32,
  pattern: Float32Pointer,
  length: i32,
  stride: i32,
  output: Float32Pointer,
): void {
  let n = 0;
  do {
    let earlyByRe = f32x4.splat(0);
    let earlyByIm = earlyByRe;
    let lateByRe = earlyByRe;
    let lateByIm = earlyByRe;
    let at = complexAt(values, n);
    let tap = pattern;
    do {
      const re = v128.load32_splat(tap);
      const im = v128.load32_splat(tap, 4);
      earlyByRe = multiplyAdd(v128.load(at), re, earlyByRe);
      earlyByIm = multiplyAdd(v128.load(at), im, earlyByIm);
      lateByRe = multiplyAdd(v128.load(at, 16), re, lateByRe);
      lateByIm = multiplyAdd(v128.load(at, 16), im, lateByIm);
      at = complexAt(at, stride);
      tap = complexAt(tap, 1);
    } while (tap < complexAt(pattern, length));
    const signs = f32x4(1, -1, 1, -1);
    v128.store(complexAt(output, n), multiplyAdd(swapParts(earlyByIm), signs, earlyByRe));
    v128.store(complexAt(output, n), multiplyAdd(swapParts(lateByIm), signs, lateByRe), 16);
    n += 4;
  } while (n < count);
}

/** Copies whole vectors. A typed array's own copy goes word by word on shared memory. */
export function copyComplex(values: Float32Pointer, count: i32, output: Float32Pointer): void {
  for (let n = 0; n < count; n += 2) v128.store(complexAt(output, n), v128.load(complexAt(values, n)));
}

/** totals += values */
export function accumulate(values: Float32Pointer, count: i32, totals: Float32Pointer): void {
  let n = 0;
  for (; n + 2 <= count; n += 2) addTo(complexAt(totals, n), v128.load(complexAt(values, n)));
  if (n < count) addTo(complexAt(totals, n), loadPair(values, n, count));
}

/** Adds a constant to the real parts. Rounds `count` up to fours. */
export function offsetRealParts(values: Float32Pointer, count: i32, constant: f32): void {
  const pair = pinned(f32x4(constant, 0, constant, 0));
  for (let n = 0; n < count; n += 4) {
    addTo(complexAt(values, n), pair);
    addTo(complexAt(values, n + 2), pair);
  }
}

export function clearComplex(values: Float32Pointer, count: i32): void {
  for (let n = 0; n < count; n += 2) v128.store(complexAt(values, n), f32x4.splat(0));
}

/** sums[n] is the sum of the `width` values from n on, round the end. */
export function slideSum(values: Float32Pointer, count: i32, width: i32, sums: Float32Pointer): void {
  sum(values, width, sums);
  let total = v128.load64_zero(sums);
  for (let n = 0, ahead = width; n < count; n++, ahead++) {
    if (ahead === count) ahead = 0;
    v128.store64_lane(complexAt(sums, n), total, 0);
    const entering = v128.load64_zero(complexAt(values, ahead));
    total = f32x4.add(total, f32x4.sub(entering, v128.load64_zero(complexAt(values, n))));
  }
}

/** The index of the first value with the greatest power. */
export function strongest(values: Float32Pointer, count: i32): i32 {
  let found = 0;
  let peak: f32 = -1;
  for (let n = 0; n < count; n++) {
    const re = load<f32>(complexAt(values, n));
    const im = load<f32>(complexAt(values, n), 4);
    if (re * re + im * im <= peak) continue;
    peak = re * re + im * im;
    found = n;
  }
  return found;
}

/**
 * The Walsh-Hadamard transform of the sums of 32 pairs of values, and that of their differences: each vector of `output`
 * has one of each.
 */
export function transformPairs(values: Float32Pointer, output: Float32Pointer): void {
  const bytes: usize = 32 * 16;
  for (let at: usize = 0; at < bytes; at += 16) {
    const second = v128.load64_splat(values + at, 8);
    v128.store(output + at, multiplyAdd(second, f32x4(1, 1, -1, -1), v128.load64_splat(values + at)));
  }
  for (let span: usize = 16; span < bytes; span *= 2) {
    for (let at: usize = 0; at < bytes; at = (at + span + 16) & ~span) {
      const low = v128.load(output + at);
      const high = v128.load(output + at + span);
      v128.store(output + at, f32x4.add(low, high));
      v128.store(output + at + span, f32x4.sub(low, high));
    }
  }
}
