import type { FrontEndHost } from "../../../contract.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import { BlockQueue, type Delivery } from "../../../families/coded-modulation/block-queue.js";
import { Arena, withOwner } from "../../../kernels/arena.js";
import { blockCellsOf } from "../parameters.js";
import { enhancedShareOf, type Plp } from "../signalling/configuration.js";
import { type PlpBlock, task } from "./block-decoder.js";
import { createDeinterleaver, type TimeDeinterleaver } from "./time-deinterleaver.js";

/** Picks one PLP's cells out of the subframes (A/322, clause 7.2.6), and has its blocks decoded. */
export class PlpReader {
  readonly queue: BlockQueue<PlpBlock>;
  /** The de-interleaver's memory, which is released and allocated again when the PLP changes. */
  private readonly memory: Arena;
  private deinterleaver?: TimeDeinterleaver;
  private blockKey = "";
  private plp?: Plp;
  private taken = 0;

  constructor(arena: Arena, host: FrontEndHost, delivery: Delivery<PlpBlock>) {
    this.memory = withOwner(arena, () => new Arena());
    this.queue = new BlockQueue(arena, host, task, delivery);
  }

  /** Starts a subframe. `isOwn` is false if its signalling was unreadable, and `plp` is the last frame's. */
  begin(plp: Plp, isOwn: boolean): void {
    const block = { ...plp.coding, cells: blockCellsOf(plp.coding), enhancedShare: enhancedShareOf(plp) };
    const key = JSON.stringify(block);
    if (isOwn && plp.interleaver && !(key === this.blockKey && this.deinterleaver?.follows(plp))) {
      this.deinterleaver?.end(true);
      this.queue.noteGap();
      this.memory.release();
      this.deinterleaver = createDeinterleaver(this.memory, plp.interleaver, block, this.queue);
    }
    this.plp = plp;
    this.blockKey = key;
    this.taken = 0;
    this.deinterleaver?.begin(plp);
  }

  /** Takes `count` of the subframe's cells, the first of which has `address`, and keeps the PLP's. */
  push(address: number, cells: WeightedCells, count: number): void {
    if (!this.plp) return;
    const { start, size, slices, interval } = this.plp;
    const sliceCells = Math.ceil(size / slices);
    while (this.taken < size) {
      const within = this.taken % sliceCells;
      const from = start + Math.floor(this.taken / sliceCells) * interval + within - address;
      // Overlapping subslices, which no transmitter sends, would make `from` negative.
      if (from < 0 || from >= count) return;
      const taken = Math.min(sliceCells - within, size - this.taken, count - from);
      this.deinterleaver?.push(cells, from, taken);
      this.taken += taken;
    }
  }

  end(): void {
    this.deinterleaver?.end(false);
    this.queue.dispatch();
  }

  /** Decodes the blocks that are complete, and waits for them. */
  flush(): void {
    this.deinterleaver?.end(true);
    this.queue.finish();
  }
}
