import { type CellSink, copyCells, newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

export type InterleaverDirection = "interleave" | "deinterleave";

/**
 * ATSC 3.0's convolutional time interleaver (CTI): row r delays by r cycles of the commutator, and in reverse by the
 * rest of rows − 1. A cell is written where the one that leaves has just been read.
 */
export class ConvolutionalTimeInterleaver {
  readonly memoryCells: number;
  /** The delay from an interleaver's input to a de-interleaver's output. */
  readonly delayCells: number;
  private readonly memory: WeightedCells;
  private readonly output: WeightedCells;
  /** Where each row's delay line starts in the memory. */
  private readonly starts: Int32Array;
  private readonly addresses: Int32Array;
  /** The row that has no delay, and so no memory. */
  private readonly directRow: number;

  /** `row` is where the commutator stands. Until cells have come through, those that leave have no weight. */
  constructor(
    arena: Arena,
    readonly rows: number,
    direction: InterleaverDirection,
    private readonly sink: CellSink,
    public row = 0,
  ) {
    this.delayCells = rows * (rows - 1);
    this.memoryCells = this.delayCells / 2;
    this.directRow = direction === "interleave" ? 0 : rows - 1;
    this.starts = new Int32Array(rows + 1);
    for (let r = 0; r < rows; r++) this.starts[r + 1] = this.starts[r] + Math.abs(r - this.directRow);
    this.addresses = arena.copy(Int32Array, this.starts);
    this.addresses[this.directRow] = this.memoryCells;
    this.memory = newCells(arena, this.memoryCells + 1);
    this.output = newCells(arena, rows);
  }

  /** Sets what leaves before any cell has come through. */
  preset(valueAt: (index: number) => number): void {
    const { values } = this.memory;
    for (let i = 0; i < values.length; i++) values[i] = valueAt(i);
  }

  push(cells: WeightedCells, from: number, count: number): void {
    if (this.rows === 1) return this.sink(cells, from, count);
    for (const end = from + count; from < end;) {
      const run = Math.min(this.rows - this.row, end - from);
      this.exchange(cells, from, run);
      from += run;
      this.row = (this.row + run) % this.rows;
      if (this.row === 0) this.shiftLines();
      this.sink(this.output, 0, run);
    }
  }

  private exchange(cells: WeightedCells, from: number, count: number): void {
    const { memory, output, addresses, row } = this;
    const { values, weights } = memory;
    kernels.gatherWeighted(values, weights, addresses.subarray(row), count, output.values, output.weights);
    kernels.scatterWeighted(cells.values, cells.weights, from, addresses, row, count, values, weights);
    const direct = this.directRow - row;
    if (direct >= 0 && direct < count) copyCells(cells, 1, output, from + direct, direct);
  }

  private shiftLines(): void {
    const { addresses, starts, rows } = this;
    for (let r = 0; r < rows; r++)
      addresses[r] = addresses[r] + 1 < starts[r + 1] ? addresses[r] + 1 : starts[r];
    addresses[this.directRow] = this.memoryCells;
  }
}
