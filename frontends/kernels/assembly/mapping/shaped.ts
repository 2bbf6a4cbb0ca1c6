// LLRs for weighted cells of any symmetric constellation. dsp/mapping/shaped-demapper.ts builds the tables, whose entries
// are eight words for a point with positive parts.
import {
  complexAt,
  Float32Pointer,
  Int16Pointer,
  Int8Pointer,
  loadImaginary,
  loadReal,
  toIntegers,
} from "../simd";

const ENTRY_SHIFT = 4;

// @inline
function steps(parts: v128, scale: f32, side: i32): v128 {
  const places = f32x4.sub(f32x4.mul(f32x4.abs(parts), f32x4.splat(scale)), f32x4.splat(0.5));
  return toIntegers(f32x4.pmin(f32x4.splat(f32(side - 1)), places));
}

/** weight / (divisor + weight · floor), up to `maxGain`. */
// @inline
function gainsOf(weights: v128, divisor: f32, floor: f32, maxGain: f32): v128 {
  const divisors = f32x4.add(f32x4.splat(divisor), f32x4.mul(weights, f32x4.splat(floor)));
  return toIntegers(f32x4.pmin(f32x4.splat(maxGain), f32x4.div(weights, divisors)));
}

// @inline
function signed(gains: v128, parts: v128): v128 {
  const negative = i32x4.shr_s(parts, 31);
  return i32x4.sub(v128.xor(gains, negative), negative);
}

/** An entry times its gains: the two words of `signs` at `lane` for its first two bits, and one of `plain` for the rest. */
// @inline
function llrWords(entry: usize, signs: v128, plain: v128, lane: i32): v128 {
  const pair = 0x03020100 + lane * 0x04040404;
  const twice = 0x01000100 + lane * 0x04040404;
  const first = i8x16.swizzle(signs, i32x4(pair, -1, -1, -1));
  const rest = i8x16.swizzle(plain, i32x4(-1, twice, twice, twice));
  return i16x8.q15mulr_sat_s(v128.load(entry), v128.or(first, rest));
}

// @inline
function storeTwo(output: usize, early: v128, late: v128, limit: i8): void {
  const bytes = i8x16.narrow_i16x8_s(early, late);
  v128.store(output, i8x16.max_s(i8x16.min_s(bytes, i8x16.splat(limit)), i8x16.splat(-limit)));
}

// @inline
function storeFour(
  output: usize,
  table: usize,
  entries: v128,
  first: v128,
  second: v128,
  plain: v128,
  limit: i8,
): void {
  const offsets = i32x4.shl(entries, ENTRY_SHIFT);
  const signs = v128.or(v128.and(first, i32x4.splat(0xffff)), i32x4.shl(second, 16));
  const a = llrWords(table + i32x4.extract_lane(offsets, 0), signs, plain, 0);
  storeTwo(output, a, llrWords(table + i32x4.extract_lane(offsets, 1), signs, plain, 1), limit);
  const c = llrWords(table + i32x4.extract_lane(offsets, 2), signs, plain, 2);
  storeTwo(output + 16, c, llrWords(table + i32x4.extract_lane(offsets, 3), signs, plain, 3), limit);
}

/** Eight bytes a cell, of which the first is the sign of Q and the second of I. The table has side × side entries. */
export function demapQuadrants(
  cells: Float32Pointer,
  weights: Float32Pointer,
  count: i32,
  table: Int16Pointer,
  side: i32,
  scale: f32,
  divisor: f32,
  floor: f32,
  maxGain: f32,
  limit: i32,
  output: Int8Pointer,
): void {
  let n = 0;
  do {
    const re = loadReal(complexAt(cells, n));
    const im = loadImaginary(complexAt(cells, n));
    const entries = i32x4.add(i32x4.mul(steps(im, scale, side), i32x4.splat(side)), steps(re, scale, side));
    const gains = gainsOf(v128.load(weights + 4 * n), divisor, floor, maxGain);
    storeFour(output + 8 * n, table, entries, signed(gains, im), signed(gains, re), gains, i8(limit));
    n += 4;
  } while (n < count);
}

/** Eight bytes for I and then eight for Q, the sign first. The table has `side` entries. */
export function demapAxes(
  cells: Float32Pointer,
  weights: Float32Pointer,
  count: i32,
  table: Int16Pointer,
  side: i32,
  scale: f32,
  divisor: f32,
  floor: f32,
  maxGain: f32,
  limit: i32,
  output: Int8Pointer,
): void {
  let n = 0;
  do {
    const parts = v128.load(complexAt(cells, n));
    const pair = v128.load64_zero(weights + 4 * n);
    const gains = gainsOf(f32x4.shuffle(pair, pair, 0, 0, 1, 1), divisor, floor, maxGain);
    const entries = steps(parts, scale, side);
    storeFour(output + 16 * n, table, entries, signed(gains, parts), gains, gains, i8(limit));
    n += 2;
  } while (n < count);
}
