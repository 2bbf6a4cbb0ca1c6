// LLRs from a table over the complex plane: exact for any constellation, at the price of one look-up.
import {
  complexAt,
  Float32Pointer,
  gridCell,
  imaginaryParts,
  Int32Pointer,
  Int8Pointer,
  loadI32,
  realParts,
} from "../simd";

const GRID_BITS = 7;

// @inline
function cellOffsets(symbols: usize, gain: v128): v128 {
  const first = f32x4.mul(v128.load(symbols), gain);
  const second = f32x4.mul(v128.load(symbols, 16), gain);
  return i32x4.shl(gridCell(realParts(first, second), imaginaryParts(first, second), GRID_BITS), 3);
}

/** The cells of two symbols, byte by byte in turn. */
// @inline
function zipCells(first: usize, second: usize): v128 {
  const a = v128.load64_zero(first);
  const b = v128.load64_zero(second);
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

/** Writes the four LLRs in each lane to that lane's column. */
// @inline
function storeColumns(rows: v128, columns: usize, count: i32, output: usize): void {
  v128.store32_lane(output + loadI32(columns, 0), rows, 0);
  if (count > 1) v128.store32_lane(output + loadI32(columns, 1), rows, 1);
  if (count > 2) v128.store32_lane(output + loadI32(columns, 2), rows, 2);
  if (count > 3) v128.store32_lane(output + loadI32(columns, 3), rows, 3);
}

/**
 * Bit b of symbol n goes to output[columns[b] + n], which undoes a block interleaver on the way.
 * The table has 128 × 128 cells of eight LLRs, and `gain` scales a symbol to cell widths.
 */
export function demapToColumns(
  symbols: Float32Pointer,
  count: i32,
  gain: f32,
  table: Int8Pointer,
  columns: Int32Pointer,
  bits: i32,
  output: Int8Pointer,
): void {
  let next = 0;
  do {
    // The last step overlaps the one before it, as running over would write into the next column.
    const n = min(next, count - 4);
    const cells = cellOffsets(complexAt(symbols, n), f32x4.splat(gain));
    const early = zipCells(table + i32x4.extract_lane(cells, 0), table + i32x4.extract_lane(cells, 1));
    const late = zipCells(table + i32x4.extract_lane(cells, 2), table + i32x4.extract_lane(cells, 3));
    storeColumns(i16x8.shuffle(early, late, 0, 8, 1, 9, 2, 10, 3, 11), columns, bits, output + n);
    if (bits > 4) {
      const rest = i16x8.shuffle(early, late, 4, 12, 5, 13, 6, 14, 7, 15);
      storeColumns(rest, columns + 16, bits - 4, output + n);
    }
    next += 4;
  } while (next < count);
}

// @inline
function roundedProducts(values: usize, gain: v128): v128 {
  return i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(v128.load(values), gain)));
}

/** QPSK needs no table: each of a symbol's parts is an LLR as it stands, here scaled and limited. */
export function demapQpsk(
  symbols: Float32Pointer,
  count: i32,
  gain: f32,
  limit: i32,
  output: Int8Pointer,
): void {
  let n = 0;
  do {
    const first = roundedProducts(complexAt(symbols, n), f32x4.splat(gain));
    const second = roundedProducts(complexAt(symbols, n + 2), f32x4.splat(gain));
    const words = i16x8.narrow_i32x4_s(first, second);
    const limited = i16x8.max_s(i16x8.min_s(words, i16x8.splat(i16(limit))), i16x8.splat(i16(-limit)));
    v128.store64_lane(output + 2 * n, i8x16.narrow_i16x8_s(limited, limited), 0);
    n += 4;
  } while (n < count);
}
