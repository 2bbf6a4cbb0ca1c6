// Samples as radios and files hold them, to floats with full scale at one. Counts are of real values.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  foldHalves,
  Int32Pointer,
  multiplyAdd,
  swapParts,
  toIntegers,
  ValuePointer,
} from "../simd";

// @inline
function storeWords(output: usize, words: v128, scale: v128, bias: v128): void {
  const low = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(words));
  const high = f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(words));
  v128.store(output, f32x4.mul(f32x4.sub(low, bias), scale));
  v128.store(output, f32x4.mul(f32x4.sub(high, bias), scale), 16);
}

export function convertInt8(input: ValuePointer, count: i32, output: Float32Pointer): void {
  let i: usize = 0;
  do {
    storeWords(output + 4 * i, v128.load8x8_s(input + i), f32x4.splat(1.0 / 128), f32x4.splat(0));
    i += 8;
  } while (i < usize(count));
}

export function convertUint8(input: ValuePointer, count: i32, output: Float32Pointer): void {
  let i: usize = 0;
  do {
    storeWords(output + 4 * i, v128.load8x8_u(input + i), f32x4.splat(1.0 / 128), f32x4.splat(127.5));
    i += 8;
  } while (i < usize(count));
}

export function convertInt16(input: ValuePointer, count: i32, output: Float32Pointer): void {
  let i: usize = 0;
  do {
    storeWords(output + 4 * i, v128.load(input + 2 * i), f32x4.splat(1.0 / 32768), f32x4.splat(0));
    i += 8;
  } while (i < usize(count));
}

/** The limit is above 32-bit integers that were saved unscaled, and below where a sum of squares would overflow. */
const MAX_SAMPLE: f32 = 1e10;

/** NaNs, infinities and absurd values become zeros: one of them would poison every average downstream. */
export function convertFloat32(input: ValuePointer, count: i32, output: Float32Pointer): void {
  let i: usize = 0;
  do {
    const values = v128.load(input + 4 * i);
    const sane = f32x4.lt(f32x4.abs(values), f32x4.splat(MAX_SAMPLE));
    v128.store(output + 4 * i, v128.and(values, sane));
    i += 4;
  } while (i < usize(count));
}

/** Corrects IQ imbalance: values −= image · conj(values) */
export function subtractImage(values: Float32Pointer, count: i32, re: f32, im: f32): void {
  const along = f32x4(1 - re, 1 + re, 1 - re, 1 + re);
  const across = f32x4.splat(-im);
  let n = 0;
  do {
    const pair = v128.load(complexAt(values, n));
    v128.store(complexAt(values, n), addProducts(pair, along, swapParts(pair), across));
    n += 2;
  } while (n < count);
}

/** sums = Σ I², Σ Q² and twice over Σ I · Q, for an even `count` of samples. */
export function sumSquares(samples: Float32Pointer, count: i32, sums: Float32Pointer): void {
  let squares = f32x4.splat(0);
  let products = squares;
  for (let n = 0; n < count; n += 2) {
    const pair = v128.load(complexAt(samples, n));
    squares = multiplyAdd(pair, pair, squares);
    products = multiplyAdd(pair, swapParts(pair), products);
  }
  v128.store(sums, i64x2.shuffle(foldHalves(squares), foldHalves(products), 0, 2));
}

// @inline
function addHit(hits: usize, bin: i32, isCounted: bool): void {
  store<i32>(hits + 4 * bin, load<i32>(hits + 4 * bin) + i32(isCounted));
}

/** A histogram: counts each value in bin value · scale + bins / 2, or in the outermost. */
export function countLevels(
  values: Float32Pointer,
  count: i32,
  scale: f32,
  bins: i32,
  hits: Int32Pointer,
): void {
  const last = f32x4.splat(f32(bins - 1));
  const middle = f32x4.splat(f32(bins >> 1));
  for (let i = 0; i < count; i += 4) {
    const places = multiplyAdd(v128.load(values + 4 * i), f32x4.splat(scale), middle);
    const four = toIntegers(f32x4.floor(f32x4.pmin(last, f32x4.pmax(f32x4.splat(0), places))));
    addHit(hits, i32x4.extract_lane(four, 0), true);
    addHit(hits, i32x4.extract_lane(four, 1), i + 1 < count);
    addHit(hits, i32x4.extract_lane(four, 2), i + 2 < count);
    addHit(hits, i32x4.extract_lane(four, 3), i + 3 < count);
  }
}
