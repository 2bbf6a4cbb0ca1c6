import { range, reverseBits } from "../../../../common/maths.js";

const ROWS = 128;
const FIRST_ROTATION = 17;

/** The cells in the order in which they leave the frequency interleaver (DOCSIS 3.1 PHY clause 7.5.6.2, appendix I). */
export function interleavedOrder(cells: number): number[] {
  const columnCount = Math.ceil(cells / ROWS);
  const longRows = cells - ROWS * (columnCount - 1);
  const columns = range(1, columnCount).map((): number[] => []);
  for (let written = 0, cell = 0; written < ROWS; written++) {
    const row = reverseBits(written, 7);
    for (const column of columns.slice(0, row < longRows ? columnCount : -1)) column[row] = cell++;
  }
  let rotation = FIRST_ROTATION;
  for (const column of columns.slice(0, -1)) {
    column.unshift(...column.splice(ROWS - rotation));
    rotation = (rotation >> 1) ^ (rotation & 1 ? 0b110000 : 0);
  }
  const addressBits = Math.ceil(Math.log2(columnCount));
  return columns.flatMap((column, index) => columns.at(reverseBits(index, addressBits)) ?? column);
}
