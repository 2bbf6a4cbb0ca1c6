import { range } from "../../../common/maths.js";
import { CELL_BYTES } from "../../dsp/mapping/square-qam.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

/** The kernel takes up to this many bits of a cell, and two cells at once. */
const MAX_CELL_BITS = 6;
const PICKS = 16;

export interface Skew {
  /** The bits of a cell that are wanted, in the order of the output. */
  bits: number[];
  runs: number;
  runCells: number;
  /** The cell that has a bit of a run's first word. The run's other words have that bit in the cells that follow. */
  firstCellOf: (run: number, bit: number) => number;
}

/** Undoes a bit interleaver that delays each bit of a cell by a number of cells of its own, as DVB-T's and ISDB-T's do. */
export class SkewedBits {
  /** The LLRs that it gives. */
  readonly count: number;
  private readonly starts: Int32Array;
  private readonly picks: Uint8Array;

  constructor(
    arena: Arena,
    private readonly skew: Skew,
  ) {
    const { bits, runs, runCells, firstCellOf } = skew;
    this.count = runs * runCells * bits.length;
    this.starts = arena.array(Int32Array, MAX_CELL_BITS * runs);
    for (const run of range(0, runs - 1))
      for (const bit of bits) this.starts[MAX_CELL_BITS * run + bit] = firstCellOf(run, bit);
    this.picks = arena.array(Uint8Array, PICKS);
    this.picks.set([...bits, ...bits.map((bit) => CELL_BYTES + bit)]);
  }

  /** `cells` has CELL_BYTES LLRs for each. */
  deinterleave(cells: Int8Array, output: Int8Array): void {
    const { bits, runs, runCells } = this.skew;
    kernels.gatherSkewed(cells, this.starts, runs, runCells, this.picks, bits.length, output);
  }
}
