// Decisions by tables over the complex plane. dsp/mapping/slicer.ts builds the tables.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  gridCell,
  Int8Pointer,
  loadImaginary,
  loadReal,
  Uint16Pointer,
  Uint8Pointer,
} from "../simd";

/** LLRs come from 256 × 256 fine cells, and labels from 128 × 128 coarse ones. */
const FINE_BITS = 8;
const COARSE_BITS = 7;

/** The fine cell of each symbol, after the matrix (a b; c d) has rotated it, mirrored it and scaled it to cell widths. */
export function planeCells(
  symbols: Float32Pointer,
  count: i32,
  a: f32,
  b: f32,
  c: f32,
  d: f32,
  cells: Uint16Pointer,
): void {
  let n = 0;
  do {
    const re = loadReal(complexAt(symbols, n));
    const im = loadImaginary(complexAt(symbols, n));
    const x = addProducts(re, f32x4.splat(a), im, f32x4.splat(b));
    const four = gridCell(x, addProducts(re, f32x4.splat(c), im, f32x4.splat(d)), FINE_BITS);
    v128.store64_lane(cells + 2 * n, i16x8.narrow_i32x4_u(four, four), 0);
    n += 4;
  } while (n < count);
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

/**
 * The nearest point's label, within the subset that two bits choose. `tables` has one table of coarse cells for each
 * subset, and each symbol's bits are `stride` after the last's.
 */
export function lookUpLabels(
  cells: Uint16Pointer,
  count: i32,
  highBits: Uint8Pointer,
  lowBits: Uint8Pointer,
  stride: i32,
  tables: Uint8Pointer,
  labels: Uint8Pointer,
): void {
  const end = labels + count;
  do {
    const fine = u32(load<u16>(cells));
    const coarse = ((fine >> 2) & 0x3f80) | ((fine >> 1) & 0x7f);
    const subset = 2 * u32(load<u8>(highBits)) + load<u8>(lowBits);
    store<u8>(labels, load<u8>(tables + (subset << (2 * COARSE_BITS)) + coarse));
    cells += 2;
    highBits += stride;
    lowBits += stride;
  } while (++labels < end);
}
