// The time and frequency interleavers, as tables: EN 302 769 clauses 8.5, 9.4.4 and 9.4.5.
import { ODD_WIRES, symbolPermutation, WIRES } from "../../../fec/symbol-permutation.js";
import { FFT_SIZE } from "../parameters.js";

/**
 * The time interleaver: a row is a symbol, and a column a carrier. Cells are written along the diagonals and read row
 * by row, skipping positions that carry no data. Returns, for each cell in reading order, its index in writing order.
 */
export function diagonalOrder(
  rows: number,
  columns: number,
  bearsCell: (row: number, column: number) => boolean = () => true,
): Int32Array {
  const written = new Int32Array(rows * columns).fill(-1);
  for (let i = 0, count = 0; i < written.length; i++) {
    const column = i % columns;
    const row = (column + Math.floor(i / columns)) % rows;
    if (bearsCell(row, column)) written[row * columns + column] = count++;
  }
  return written.filter((number) => number >= 0);
}

/** The frequency interleaver: the cell on each of a symbol's data carriers. Odd symbols have their own order. */
export function frequencyOrder(cells: number, symbol: number): Int32Array {
  return symbolPermutation((symbol % 2 === 1 ? ODD_WIRES[FFT_SIZE] : undefined) ?? WIRES[FFT_SIZE], cells);
}
