import { SOFT_BIT_LIMIT, SOFT_UNITS_PER_NAT } from "../fec/ldpc/decoder.js";
import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { best } from "./maths.js";

export const MOST_GRID_BITS = 14;
const ENTRY_BYTES = 16;
const DIRECTORY_WORDS = 8;
/** What a table's byte picks for one bit: see kernels/assembly/qam.ts. */
const [ACROSS, UP, NEARER, FAR] = [0, 4, 8, 12];

/**
 * The points of a QAM constellation in the order of their labels, as odd integers I and Q. A label's two highest
 * bits are the signs, and the others are the same in all four quadrants.
 */
export type Grid = Int16Array;

/** Cells in the order in which they were mapped. */
export interface Cells {
  values: Float32Array;
  /** One over each one's noise power. */
  weights: Float32Array;
  subcarriers: Uint16Array;
  /** Bit i inverts a cell's bit i, counting from its first. */
  masks: Uint16Array;
}

export function meanGridPower(grid: Grid): number {
  return (2 * grid.reduce((total, part) => total + part * part, 0)) / grid.length;
}

/**
 * Soft bits from the nearest point and its two nearest neighbours, for square and cross QAM of any mixture of sizes.
 * At the SNR that a high-rate code needs, every other bit is beyond the soft bits' range anyway.
 */
export class GridDemapper {
  private readonly directory = permanent.array(Int32Array, DIRECTORY_WORDS * (MOST_GRID_BITS + 1));
  private readonly cursor = permanent.array(Int32Array, 2);

  constructor(private readonly gridOf: (bits: number) => Grid) {}

  /** The cell at which the last call stopped. */
  get next(): number {
    return this.cursor[0];
  }

  /** Must be called for every size before a loading holds it. */
  prepare(bits: number): void {
    const at = DIRECTORY_WORDS * bits;
    if (bits === 0 || this.directory[at] !== 0) return;
    const grid = this.gridOf(bits);
    const side = grid.reduce((most, part) => Math.max(most, part)) + 1;
    const power = meanGridPower(grid);
    const floats = Float32Array.of(Math.sqrt(power), (4 * SOFT_UNITS_PER_NAT) / power, side - 1);
    this.directory.set(new Int32Array(floats.buffer), at);
    this.directory.set([buildTable(grid, bits, side).byteOffset, ENTRY_BYTES * side], at + 4);
  }

  /**
   * Demaps from cell `from` towards cell `to`, which may be below it, until there are `wanted` soft bits or more.
   * `loading` gives the bits of each subcarrier. Returns the soft bits written.
   */
  demap(
    cells: Cells,
    from: number,
    to: number,
    loading: Uint8Array,
    wanted: number,
    output: Int8Array,
  ): number {
    const { values, weights, subcarriers, masks } = cells;
    const { directory, cursor } = this;
    cursor[0] = from;
    cursor[1] = to;
    return kernels.demapGrid(
      values,
      weights,
      subcarriers,
      masks,
      loading,
      directory,
      cursor,
      wanted,
      SOFT_BIT_LIMIT,
      output,
    );
  }
}

/** An entry for each unit square of the first quadrant: four to a point, one for each way that a cell can lean. */
function buildTable(grid: Grid, bits: number, side: number): Uint8Array {
  const labels = new Int16Array((side + 2) ** 2).fill(-1);
  const indexOf = (i: number, q: number): number => ((q + side + 1) / 2) * (side + 2) + (i + side + 1) / 2;
  for (let label = 0; 2 * label < grid.length; label++)
    labels[indexOf(grid[2 * label], grid[2 * label + 1])] = label;
  const labelAt = (i: number, q: number): number => labels[indexOf(i, q)];
  const table = permanent.array(Uint8Array, ENTRY_BYTES * side * side);
  for (let square = 0; square < side * side; square++) {
    const [x, y] = [square % side, Math.floor(square / side)];
    const [i, q] = nearestPoint(x | 1, y | 1, labelAt);
    const across = x >= i && labelAt(i + 2, q) >= 0 ? 1 : -1;
    const up = y >= q && labelAt(i, q + 2) >= 0 ? 1 : -1;
    const label = labelAt(i, q);
    const [differsAcross, differsUp] = [label ^ labelAt(i + 2 * across, q), label ^ labelAt(i, q + 2 * up)];
    for (let bit = 0; bit < bits; bit++) {
      const shift = bits - 1 - bit;
      const choice = [FAR, ACROSS, UP, NEARER][
        ((differsAcross >> shift) & 1) + 2 * ((differsUp >> shift) & 1)
      ];
      table[ENTRY_BYTES * square + bit] = choice + ((label >> shift) & 1);
    }
    table.set([i + across, q + up], ENTRY_BYTES * square + MOST_GRID_BITS);
  }
  return table;
}

/** The grid's own point, or in the empty corner of a cross the nearer of those to its left and below it. */
function nearestPoint(i: number, q: number, labelAt: (i: number, q: number) => number): [number, number] {
  let [left, below] = [i, q];
  while (labelAt(left, q) < 0) left -= 2;
  while (labelAt(i, below) < 0) below -= 2;
  const choices: [number, number][] = [
    [left, q],
    [i, below],
  ];
  return best(choices, ([x, y]) => x + y);
}
