// The column-twist bit interleaver of DVB-T2, DVB-C2 and DOCSIS, in reverse.
import { copyBytes } from "./bytes";
import { Int32Pointer, Int8Pointer, loadI32 } from "./simd";

/** Four bytes from each of four rows, as four bytes of each column. */
// @inline
function tile(at: usize, rowBytes: usize): v128 {
  let rows = v128.load32_zero(at);
  rows = v128.load32_lane(at + rowBytes, rows, 1);
  rows = v128.load32_lane(at + 2 * rowBytes, rows, 2);
  rows = v128.load32_lane(at + 3 * rowBytes, rows, 3);
  return i8x16.shuffle(rows, rows, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
}

/** Transposes four columns, sixteen rows at a time. */
// @inline
export function transposeFour(input: usize, rows: i32, rowBytes: usize, output: usize, pitch: usize): void {
  const end = output + rows;
  do {
    const a = tile(input, rowBytes);
    const b = tile(input + 4 * rowBytes, rowBytes);
    const c = tile(input + 8 * rowBytes, rowBytes);
    const d = tile(input + 12 * rowBytes, rowBytes);
    const earlyLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
    const earlyHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
    const lateLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
    const lateHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
    v128.store(output, i64x2.shuffle(earlyLow, lateLow, 0, 2));
    v128.store(output + pitch, i64x2.shuffle(earlyLow, lateLow, 1, 3));
    v128.store(output + 2 * pitch, i64x2.shuffle(earlyHigh, lateHigh, 0, 2));
    v128.store(output + 3 * pitch, i64x2.shuffle(earlyHigh, lateHigh, 1, 3));
    input += 16 * rowBytes;
    output += 16;
  } while (output < end);
}

/**
 * output[c · rows + r] = input[((r + twists[c]) mod rows) · rowBytes + places[c]]. It reads up to sixteen rows past
 * the input's last, and needs scratch for rowBytes + 3 columns of rows + 16.
 */
export function untwistColumns(
  input: Int8Pointer,
  rows: i32,
  rowBytes: i32,
  columns: i32,
  places: Int32Pointer,
  twists: Int32Pointer,
  scratch: Int8Pointer,
  output: Int8Pointer,
): void {
  const pitch = rows + 16;
  for (let c = 0; c < rowBytes; c += 4) transposeFour(input + c, rows, rowBytes, scratch + c * pitch, pitch);
  for (let c = 0; c < columns; c++) {
    const column = scratch + loadI32(places, c) * pitch;
    const twist = loadI32(twists, c);
    copyBytes(column + twist, rows - twist, output + c * rows);
    copyBytes(column, twist, output + (c + 1) * rows - twist);
  }
}
