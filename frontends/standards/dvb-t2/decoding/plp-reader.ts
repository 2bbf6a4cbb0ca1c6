import type { FrontEndEvent, FrontEndHost } from "../../../contract.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import { cellsFrom, copyCells, newCells } from "../../../kernels/weighted-cells.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { type FecOutcome, FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { FrameOutlet } from "../../../families/coded-modulation/frame-outlet.js";
import { JobQueue } from "../../../families/job-queue.js";
import { dealBlocks } from "../../../fec/time/cell-interleaver.js";
import type { Arena } from "../../../kernels/arena.js";
import { blockCellsOf, INTERLEAVER_CELLS } from "../parameters.js";
import { type ChosenPlp, partIn, type Plp } from "../signalling/configuration.js";
import type { Dynamic } from "../signalling/l1-syntax.js";
import { JOB_BITS, task } from "./block-decoder.js";

/** Some test transmitters exceed the standard's memory. */
const MAX_CELLS = 4 * INTERLEAVER_CELLS.base;
/** Blocks that are not interleaved in time are still gathered, so many at once. */
const GATHERED_BLOCKS = 16;

/** One TI-block on its way. */
interface Memory extends WeightedCells {
  output: Uint8Array;
}

/** Where the rest of a PLP is in the current frame. */
interface Slices {
  address: number;
  /** In the current slice. */
  cellsLeft: number;
  slicesLeft: number;
  cells: number;
  interval: number;
}

/** Picks one PLP's cells out of the frames (clause 8.3.6), and has each TI-block decoded when it is whole. */
export class PlpReader {
  /** Called with some points of the constellation, for each TI-block. */
  show?: (values: Float32Array, bits: number) => void;
  private readonly plp: Plp;
  private readonly blockCells: number;
  private readonly mostDepth: number;
  private readonly outlet = new FrameOutlet();
  private readonly jobs: JobQueue<Memory>;
  private memory?: Memory;
  private filled = 0;
  /** The blocks of each TI-block that the interleaving frame has yet to bring. */
  private depths: number[] = [];
  private slices?: Slices;
  /** The outlet hears of it when the next job comes back. */
  private isGapDue = true;

  constructor(
    arena: Arena,
    private readonly host: FrontEndHost,
    private readonly chosen: ChosenPlp,
  ) {
    const plp = (this.plp = chosen.plp);
    this.blockCells = blockCellsOf(plp);
    const depth = plp.tiBlocks > 0 ? Math.ceil(plp.mostBlocks / plp.tiBlocks) : GATHERED_BLOCKS;
    this.mostDepth = Math.min(depth, Math.floor(MAX_CELLS / this.blockCells));
    this.jobs = new JobQueue(arena, host, () => ({
      ...newCells(arena, this.mostDepth * this.blockCells),
      output: arena.array(Uint8Array, (this.mostDepth * FRAME_BITS[plp.size]) / 8),
    }));
  }

  get hasDecoded(): boolean {
    return this.outlet.hasDecoded;
  }

  /** Without the frame's signalling, the rest of the interleaving frame is lost. */
  beginFrame(dynamic: Dynamic | undefined): void {
    const { plp } = this;
    const slot = dynamic?.plps.find(({ plpId }) => plpId === plp.id);
    const part = dynamic && partIn(plp, dynamic.frameIdx);
    if (!dynamic || !slot || this.slices || (part === 0 && this.depths.length > 0)) this.abandon();
    if (!dynamic || !slot || part === undefined) return;
    const blocks = slot.plpNumBlocks;
    if (part === 0) this.depths = dealBlocks(blocks, plp.tiBlocks || Math.ceil(blocks / GATHERED_BLOCKS));
    if (this.depths.length === 0) return;
    const cells = (blocks * this.blockCells) / (plp.span * plp.slices);
    if (!Number.isInteger(cells) || cells === 0 || Math.max(...this.depths) > this.mostDepth)
      return this.abandon();
    this.slices = {
      address: slot.plpStart,
      cellsLeft: cells,
      slicesLeft: plp.slices,
      cells,
      interval: dynamic.subSliceInterval,
    };
  }

  /** Offers the frame's cells from an address on. */
  push(address: number, cells: WeightedCells, count: number): void {
    for (let { slices } = this; slices && slices.address < address + count; slices = this.slices) {
      if (slices.address < address || this.depths.length === 0) return this.abandon();
      const room = this.depths[0] * this.blockCells - this.filled;
      const taken = Math.min(slices.cellsLeft, address + count - slices.address, room);
      this.memory ??= this.jobs.takeBuffers();
      copyCells(cellsFrom(cells, slices.address - address), taken, cellsFrom(this.memory, this.filled));
      this.filled += taken;
      if (taken === room) this.decode(this.memory);
      this.advance(slices, taken);
    }
  }

  /** Waits until every TI-block that was whole has been delivered. */
  finish(): void {
    this.jobs.finish();
  }

  private advance(slices: Slices, cells: number): void {
    slices.address += cells;
    slices.cellsLeft -= cells;
    if (slices.cellsLeft > 0) return;
    slices.address += slices.interval - slices.cells;
    slices.cellsLeft = slices.cells;
    if (--slices.slicesLeft === 0) this.slices = undefined;
  }

  private abandon(): void {
    const lost = this.depths.reduce((total, depth) => total + depth, 0);
    this.depths = [];
    this.slices = undefined;
    this.filled = 0;
    this.host.emit({ type: "reading", counters: { blocks: lost, failedBlocks: lost } });
    this.isGapDue = true;
  }

  private decode(memory: Memory): void {
    const { size, rate, bits, rotated, tiBlocks } = this.plp;
    const [blocks] = this.depths.splice(0, 1);
    const step = JOB_BITS / FRAME_BITS[size];
    const { isGapDue } = this;
    this.memory = undefined;
    this.filled = 0;
    this.isGapDue = false;
    for (let first = 0; first < blocks; first += step) {
      const count = Math.min(step, blocks - first);
      const part = {
        depth: tiBlocks > 0 ? blocks : 0,
        first,
        count,
        showsCells: first === 0 && this.show !== undefined,
        maxIterations: this.host.maxIterations,
      };
      this.jobs.submit({
        task,
        job: { ...memory, coding: { size, rate, bits, rotated }, ...part },
        // The jobs of a TI-block share its memory, which is free after the last.
        buffers: first + count === blocks ? memory : undefined,
        deliver: ({ outcomes, shown }) => {
          if (shown) this.show?.(shown, bits);
          if (isGapDue && first === 0) this.outlet.noteGap();
          return outcomes.flatMap((outcome, i) => this.eventsOf(outcome, memory, first + i));
        },
      });
    }
  }

  private eventsOf(outcome: FecOutcome, { output }: Memory, number: number): FrontEndEvent[] {
    const { id, size, rate } = this.plp;
    const at = (number * FRAME_BITS[size]) / 8;
    return this.outlet.pass(outcome, (afterGap) => {
      const frame = output.slice(at, at + dvbT2FrameCode(size, rate).frameBytes);
      return [{ type: "baseband", frame, stream: id, role: this.chosen.role, afterGap }];
    });
  }
}
