// Rows to columns, within registers.

/** Stores word n of each of the four vectors as one vector, n · `pitch` bytes after `output`. */
// @inline
export function storeTransposed(a: v128, b: v128, c: v128, d: v128, output: usize, pitch: usize): void {
  const earlyLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const earlyHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const lateLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const lateHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(output, i64x2.shuffle(earlyLow, lateLow, 0, 2));
  v128.store(output + pitch, i64x2.shuffle(earlyLow, lateLow, 1, 3));
  v128.store(output + 2 * pitch, i64x2.shuffle(earlyHigh, lateHigh, 0, 2));
  v128.store(output + 3 * pitch, i64x2.shuffle(earlyHigh, lateHigh, 1, 3));
}

/** Four bytes from each of four rows, as four bytes of each column. */
// @inline
function fourRows(at: usize, rowBytes: usize): v128 {
  let rows = v128.load32_zero(at);
  rows = v128.load32_lane(at + rowBytes, rows, 1);
  rows = v128.load32_lane(at + 2 * rowBytes, rows, 2);
  rows = v128.load32_lane(at + 3 * rowBytes, rows, 3);
  return i8x16.swizzle(rows, i32x4(0x0c080400, 0x0d090501, 0x0e0a0602, 0x0f0b0703));
}

/** Four bytes from each of sixteen rows, as a vector for each column. */
// @inline
export function transposeTile(input: usize, rowBytes: usize, output: usize, pitch: usize): void {
  const a = fourRows(input, rowBytes);
  const b = fourRows(input + 4 * rowBytes, rowBytes);
  const c = fourRows(input + 8 * rowBytes, rowBytes);
  const d = fourRows(input + 12 * rowBytes, rowBytes);
  storeTransposed(a, b, c, d, output, pitch);
}
