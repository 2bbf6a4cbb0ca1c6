import assert from "node:assert/strict";
import { type CellSink, newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import { modulo } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { InterleaverDirection } from "./convolutional.js";

/**
 * ATSC 3.0's twisted block interleaver (TBI): a column for each FEC block, read along the diagonals. It has a single memory
 * (Klenner and others, equation 3): a TI block is written where the last is being read, so the twist grows with each.
 * A TI block that is not full has virtual columns first, which are neither taken nor given.
 */
export class TwistedBlockInterleaver {
  readonly memoryCells: number;
  /** While a de-interleaver's sink has a FEC block: its number in the TI block. */
  blockNumber = 0;
  /** The cells that the TI block still needs. */
  wanted = 0;
  private readonly memory: WeightedCells;
  private readonly output: WeightedCells;
  private readonly addresses: Int32Array;
  private twist = 0;
  /** The FEC blocks of the TI block that is leaving, and of the one that is coming. */
  private outgoing = 0;
  private incoming = 0;
  /** Each pass goes down all the rows. */
  private nextPass: number;
  private writes = 0;
  private written = 0;

  constructor(
    arena: Arena,
    private readonly rows: number,
    private readonly columns: number,
    private readonly direction: InterleaverDirection,
    private readonly sink: CellSink,
  ) {
    this.memoryCells = rows * columns;
    this.memory = newCells(arena, this.memoryCells);
    this.output = newCells(arena, rows);
    this.addresses = arena.array(Int32Array, rows);
    this.nextPass = columns;
  }

  /** Starts a TI block of so many FEC blocks. The one before is dropped if it is not whole. */
  begin(blocks: number): void {
    this.finishPasses();
    this.outgoing = this.wanted === 0 ? this.incoming : 0;
    this.incoming = blocks;
    this.wanted = blocks * this.rows;
    this.twist = modulo(this.twist + (this.direction === "interleave" ? 1 : -1), this.columns);
    this.nextPass = 0;
    this.writes = 0;
    this.written = 0;
  }

  /** Adds cells to the TI block. */
  push({ values, weights }: WeightedCells, from: number, count: number): void {
    const { memory, addresses } = this;
    assert(count <= this.wanted, "A TI block must not be given more cells than it needs");
    this.wanted -= count;
    for (const end = from + count; from < end;) {
      while (this.written === this.writes) this.openPass();
      const taken = Math.min(this.writes - this.written, end - from);
      kernels.scatterWeighted(
        values,
        weights,
        from,
        addresses,
        this.written,
        taken,
        memory.values,
        memory.weights,
      );
      from += taken;
      this.written += taken;
    }
  }

  /** Gives out what it holds, without waiting for the next TI block. */
  drain(): void {
    this.begin(0);
    this.finishPasses();
  }

  private finishPasses(): void {
    while (this.nextPass < this.columns) this.openPass();
  }

  /** Reads what is leaving in one pass, and lists where its cells are to be written. */
  private openPass(): void {
    const { memory, output, addresses, columns } = this;
    const pass = this.nextPass++;
    const isInterleaving = this.direction === "interleave";
    const reads = this.listAddresses(pass, this.outgoing, isInterleaving);
    kernels.gatherWeighted(memory.values, memory.weights, addresses, reads, output.values, output.weights);
    this.blockNumber = pass - (columns - this.outgoing);
    if (reads > 0) this.sink(output, 0, reads);
    this.writes = this.listAddresses(pass, this.incoming, !isInterleaving);
    this.written = 0;
  }

  /** Of the cells that are not virtual, on the side that sees columns or on the one that sees diagonals. */
  private listAddresses(pass: number, blocks: number, isDiagonal: boolean): number {
    const { rows, columns, twist, addresses } = this;
    const virtual = columns - blocks;
    if (blocks === 0 || (!isDiagonal && pass < virtual)) return 0;
    let count = 0;
    for (let row = 0, stored = pass, column = pass; row < rows; row++) {
      if (column >= virtual) addresses[count++] = stored * rows + row;
      stored += stored + twist < columns ? twist : twist - columns;
      if (isDiagonal) column = column + 1 < columns ? column + 1 : 0;
    }
    return count;
  }
}
