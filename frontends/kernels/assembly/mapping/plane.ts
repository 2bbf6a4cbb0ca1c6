// Decisions by tables over the complex plane. dsp/mapping/slicer.ts builds the tables.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  gridCell,
  Int8Pointer,
  loadImaginary,
  loadReal,
  pinned,
  swapParts,
  toIntegers,
  Uint16Pointer,
  Uint8Pointer,
} from "../simd";

/** LLRs come from 256 × 256 fine cells, and labels from 128 × 128 coarse ones. */
const COARSE_BITS = 7;

/** The cell of each symbol among 2^bits a side, after the matrix (a b; c d) has rotated it, mirrored it and scaled it to cell widths. */
export function planeCells(
  symbols: Float32Pointer,
  count: i32,
  a: f32,
  b: f32,
  c: f32,
  d: f32,
  bits: i32,
  cells: Uint16Pointer,
): void {
  let n = 0;
  do {
    const re = loadReal(complexAt(symbols, n));
    const im = loadImaginary(complexAt(symbols, n));
    const x = addProducts(re, f32x4.splat(a), im, f32x4.splat(b));
    const four = gridCell(x, addProducts(re, f32x4.splat(c), im, f32x4.splat(d)), bits);
    v128.store64_lane(cells + 2 * n, i16x8.narrow_i32x4_u(four, four), 0);
    n += 4;
  } while (n < count);
}

/** Two LLRs for each symbol, where they are linear in it as in QPSK: the matrix (a b; c d) times the symbol. */
export function linearLlrs(
  symbols: Float32Pointer,
  count: i32,
  a: f32,
  b: f32,
  c: f32,
  d: f32,
  limit: i32,
  llrs: Int8Pointer,
): void {
  const straight = pinned(f32x4(a, d, a, d));
  const crossed = pinned(f32x4(b, c, b, c));
  const highest = i8x16.splat(i8(limit));
  let n = 0;
  do {
    const at = complexAt(symbols, n);
    const early = i16x8.narrow_i32x4_s(twoPairs(at, straight, crossed), twoPairs(at + 16, straight, crossed));
    const late = i16x8.narrow_i32x4_s(
      twoPairs(at + 32, straight, crossed),
      twoPairs(at + 48, straight, crossed),
    );
    v128.store(
      llrs + 2 * n,
      i8x16.min_s(highest, i8x16.max_s(i8x16.neg(highest), i8x16.narrow_i16x8_s(early, late))),
    );
    n += 8;
  } while (n < count);
}

// @inline
function twoPairs(symbols: usize, straight: v128, crossed: v128): v128 {
  const two = v128.load(symbols);
  return toIntegers(addProducts(two, straight, swapParts(two), crossed));
}

/** output[n · stride] = table[cells[n]] */
export function lookUpLlrs(
  cells: Uint16Pointer,
  count: i32,
  table: Int8Pointer,
  stride: i32,
  output: Int8Pointer,
): void {
  const end = cells + 2 * count;
  do {
    store<i8>(output, load<i8>(table + load<u16>(cells)));
    store<i8>(output + stride, load<i8>(table + load<u16>(cells, 2)));
    output += 2 * stride;
    cells += 4;
  } while (cells < end);
}

/** labels[n] = table[cells[n]], four at a time. */
export function lookUpNearest(
  cells: Uint16Pointer,
  count: i32,
  table: Uint8Pointer,
  labels: Uint8Pointer,
): void {
  const end = labels + count;
  do {
    store<u8>(labels, load<u8>(table + load<u16>(cells)));
    store<u8>(labels, load<u8>(table + load<u16>(cells, 2)), 1);
    store<u8>(labels, load<u8>(table + load<u16>(cells, 4)), 2);
    store<u8>(labels, load<u8>(table + load<u16>(cells, 6)), 3);
    cells += 8;
    labels += 4;
  } while (labels < end);
}

/**
 * Turns fine cells into places in four tables of coarse cells, one for each subset that two bits choose. Each symbol's
 * bits are `stride` after the last's, which is at most two. It goes eight at a time.
 */
export function subsetCells(
  cells: Uint16Pointer,
  count: i32,
  highBits: Uint8Pointer,
  lowBits: Uint8Pointer,
  stride: i32,
  places: Uint16Pointer,
): void {
  // An index with its top bit set gives a zero, so each pick becomes a word.
  const picks = pinned(
    v128.or(i16x8.mul(i16x8(0, 1, 2, 3, 4, 5, 6, 7), i16x8.splat(i16(stride))), i16x8.splat(-256)),
  );
  let n = 0;
  do {
    const fine = v128.load(cells + 2 * n);
    const row = i16x8.shl(i16x8.shr_u(fine, 9), COARSE_BITS);
    const column = v128.and(i16x8.shr_u(fine, 1), i16x8.splat(0x7f));
    const high = v128.load(highBits + stride * n);
    const subset = i8x16.swizzle(i8x16.add(i8x16.add(high, high), v128.load(lowBits + stride * n)), picks);
    v128.store(places + 2 * n, v128.or(i16x8.shl(subset, 2 * COARSE_BITS), v128.or(row, column)));
    n += 8;
  } while (n < count);
}
