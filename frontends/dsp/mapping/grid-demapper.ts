import assert from "node:assert/strict";
import { permanent } from "../../kernels/arena.js";
import { LDPC_LLR_LIMIT, LDPC_LLR_UNITS_PER_NAT } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";

export const MAX_GRID_BITS = 14;
const ENTRY_BYTES = 16;
const DIRECTORY_WORDS = 4;
/** A table's byte selects the distance that gives one bit's LLR: see kernels/assembly/mapping/qam.ts. */
const ACROSS = 0;
const UP = 2;
const NEARER = 4;
const FAR = 6;

/**
 * The points of a QAM constellation in the order of their labels, as odd integers I and Q. A label's two highest
 * bits are the signs, and the others are the same in all four quadrants.
 */
export type QamGrid = Int16Array;

/** Cells in the order in which they were mapped. */
export interface GridCells {
  values: Float32Array;
  /** The inverse noise variance (CSI) of each cell. */
  weights: Float32Array;
  subcarriers: Uint16Array;
  /** Bit i inverts a cell's bit i, counting from its first. */
  masks: Uint16Array;
}

export function meanGridPower(grid: QamGrid): number {
  return (2 * grid.reduce((total, part) => total + part * part, 0)) / grid.length;
}

/**
 * Gives LLRs from the nearest point and its two nearest neighbours, for square and cross QAM in any mixture of sizes.
 * At the SNR that a high-rate code needs, the LLRs of all other bits saturate anyway.
 */
export class GridDemapper {
  private readonly directory = permanent.array(Int32Array, DIRECTORY_WORDS * (MAX_GRID_BITS + 1));

  constructor(private readonly gridOf: (bits: number) => QamGrid) {
    // A cell of no bits is still looked up, in a table of one entry.
    this.directory.set(new Int32Array(Float32Array.of(0, 0, 1).buffer));
  }

  /** Builds the table for one size, which must be done before a bit loading uses that size. */
  prepare(bits: number): void {
    assert(bits <= MAX_GRID_BITS, "The constellation is too large for the demapper");
    const at = DIRECTORY_WORDS * bits;
    if (bits === 0 || this.directory[at] !== 0) return;
    const grid = this.gridOf(bits);
    const side = grid.reduce((max, part) => Math.max(max, part)) + 1;
    const power = meanGridPower(grid);
    const floats = Float32Array.of(Math.sqrt(power), (4 * LDPC_LLR_UNITS_PER_NAT) / power, side);
    this.directory.set(new Int32Array(floats.buffer), at);
    this.directory[at + 3] = buildTable(grid, bits, side).byteOffset;
  }

  /**
   * Demaps the cells from `from` up to `to`, and returns the number of LLRs written. It stops within four cells of
   * `maxLlrs`. `loading` gives the bits of each subcarrier.
   */
  demap(
    cells: GridCells,
    from: number,
    to: number,
    loading: Uint8Array,
    maxLlrs: number,
    output: Int8Array,
  ): number {
    const { values, weights, subcarriers, masks } = cells;
    return kernels.demapGrid(
      values,
      weights,
      subcarriers,
      masks,
      loading,
      this.directory,
      from,
      to,
      maxLlrs,
      LDPC_LLR_LIMIT,
      output,
    );
  }
}

/** The table has an entry for each unit square of the first quadrant: four to a point, one for each sign of the error. */
function buildTable(grid: QamGrid, bits: number, side: number): Uint8Array {
  const labels = new Int16Array((side + 2) ** 2).fill(-1);
  const indexOf = (i: number, q: number): number => ((q + side + 1) / 2) * (side + 2) + (i + side + 1) / 2;
  for (let label = 0; 2 * label < grid.length; label++)
    labels[indexOf(grid[2 * label], grid[2 * label + 1])] = label;
  const labelAt = (i: number, q: number): number => labels[indexOf(i, q)];
  const table = permanent.array(Uint8Array, ENTRY_BYTES * side * side);
  for (let square = 0; square < side * side; square++) {
    const x = square % side;
    const y = Math.floor(square / side);
    const [i, q] = nearestPoint(x | 1, y | 1, labelAt);
    const label = labelAt(i, q);
    // The outermost point has no neighbour beyond it.
    const differingBits = (other: number): number => (other < 0 ? 0 : label ^ other);
    const differsAcross = x >> 1 === i >> 1 ? differingBits(labelAt(x < i ? i - 2 : i + 2, q)) : 0;
    const differsUp = y >> 1 === q >> 1 ? differingBits(labelAt(i, y < q ? q - 2 : q + 2)) : 0;
    for (let bit = 0; bit < bits; bit++) {
      const shift = bits - 1 - bit;
      const choice = [FAR, ACROSS, UP, NEARER][
        ((differsAcross >> shift) & 1) + 2 * ((differsUp >> shift) & 1)
      ];
      table[ENTRY_BYTES * square + bit] = choice + ((label >> shift) & 1);
    }
  }
  return table;
}

/** Returns the point itself or, in the empty corner of a cross, the nearer of those to its left and below it. */
function nearestPoint(i: number, q: number, labelAt: (i: number, q: number) => number): [number, number] {
  let left = i;
  let below = q;
  while (labelAt(left, q) < 0) left -= 2;
  while (labelAt(i, below) < 0) below -= 2;
  return left + q >= i + below ? [left, q] : [i, below];
}
