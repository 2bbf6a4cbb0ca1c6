// The column-twist bit interleaver of DVB-T2 (EN 302 755 clause 6.1.3), DVB-C2 and DOCSIS, in reverse.
import { copyBytes } from "./bytes";
import { Int32Pointer, Int8Pointer, loadI32 } from "../simd";
import { transposeTile } from "../transpose";

/** Transposes four columns, sixteen rows at a time. */
// @inline
export function transposeFour(input: usize, rows: i32, rowBytes: usize, output: usize, pitch: usize): void {
  const end = output + rows;
  do {
    transposeTile(input, rowBytes, output, pitch);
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
