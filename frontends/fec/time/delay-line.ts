import { type CellSink, copyCells, newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import type { Arena } from "../../kernels/arena.js";
import type { InterleaverDirection } from "./convolutional.js";

/**
 * The part of ATSC 3.0's hybrid interleaver that spreads a TI block over several subframes. The block is cut into as
 * many groups as a FEC block has cells, and they go to the branches in turn. Branch b delays by b subframes, and in
 * reverse by the rest. A group is written where the one that leaves has just been read.
 */
export class DelayLine {
  readonly memoryCells: number;
  private readonly memory: WeightedCells;
  private readonly delays: number[];
  private readonly starts = [0];
  /** For each branch, the cells of a group as it comes and as it leaves. */
  private sizes: [incoming: number, outgoing: number][] = [];
  private subframe = -1;
  private group = 0;
  private filled = 0;

  /** A group has one cell for each FEC block of its TI block, and room for `maxBlocks`. */
  constructor(
    arena: Arena,
    private readonly groups: number,
    private readonly maxBlocks: number,
    private readonly branches: number,
    private readonly direction: InterleaverDirection,
    private readonly sink: CellSink,
  ) {
    this.delays = Array.from({ length: branches }, (_, b) =>
      direction === "interleave" ? b : branches - 1 - b,
    );
    this.delays.forEach((delay, b) =>
      this.starts.push(this.starts[b] + delay * this.groupsOf(b) * maxBlocks),
    );
    this.memoryCells = this.starts[branches];
    this.memory = newCells(arena, this.memoryCells);
  }

  /** The cells of a subframe on the air. `blocks` has the FEC blocks of the newest TI block, and of those before. */
  cellsSent(blocks: number[]): number {
    return blocks.reduce((total, count, branch) => total + count * this.groupsOf(branch), 0);
  }

  /** Starts a subframe. Every TI block has a FEC block or more. */
  begin(blocks: number[]): void {
    const isInterleaving = this.direction === "interleave";
    this.sizes = blocks.map((sent) =>
      isInterleaving ? [blocks[0], sent] : [sent, blocks[this.branches - 1]],
    );
    this.group = 0;
    this.filled = 0;
    this.subframe++;
  }

  push(cells: WeightedCells, from: number, count: number): void {
    for (const end = from + count; from < end && this.group < this.groups;) {
      const branch = this.group % this.branches;
      const [incoming, outgoing] = this.sizes[branch];
      const taken = Math.min(incoming - this.filled, end - from);
      if (this.delays[branch] === 0) {
        this.sink(cells, from, taken);
      } else {
        const address = this.addressOf(branch);
        if (this.filled === 0) this.sink(this.memory, address, outgoing);
        copyCells(cells, taken, this.memory, from, address + this.filled);
      }
      from += taken;
      this.filled = (this.filled + taken) % incoming;
      if (this.filled === 0) this.group++;
    }
  }

  private groupsOf(branch: number): number {
    return Math.ceil((this.groups - branch) / this.branches);
  }

  private addressOf(branch: number): number {
    const slot = (this.subframe % this.delays[branch]) * this.groupsOf(branch);
    return this.starts[branch] + (slot + Math.floor(this.group / this.branches)) * this.maxBlocks;
  }
}
