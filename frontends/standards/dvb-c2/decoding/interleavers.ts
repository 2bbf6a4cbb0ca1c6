// The time and frequency interleavers (clauses 8.5, 9.4.4 and 9.4.5), as tables.
import { ODD_WIRES, symbolPermutation, WIRES } from "../../../fec/symbol-permutation.js";
import { FFT_SIZE } from "../parameters.js";

/**
 * A row is a symbol, and a column a carrier. Cells are written along the diagonals and read row by row, both past the
 * places that bear none. For each cell as it is read, this gives its number as it was written.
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

/** For each of a symbol's carriers that bear so many cells, the cell that it has. */
export function frequencyOrder(cells: number, symbol: number): Int32Array {
  return symbolPermutation((symbol % 2 === 1 ? ODD_WIRES[FFT_SIZE] : undefined) ?? WIRES[FFT_SIZE], cells);
}
