import type { FrontEndHost } from "../../../contract.js";
import { kernels } from "../../../kernels/runtime.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { FrameOutlet } from "../../../families/coded-modulation/frame-outlet.js";
import { JobQueue } from "../../../families/job-queue.js";
import { BLOCK_COLUMNS, tiBlockSizes } from "../../../fec/time/cell-interleaver.js";
import type { Arena } from "../../../kernels/arena.js";
import type { PackedCells } from "../equalising/packed-cells.js";
import { blockCellsOf, INTERLEAVER_CELLS } from "../parameters.js";
import { type ChosenPlp, partIn, type Plp } from "../signalling/configuration.js";
import type { L1Dynamic } from "../signalling/l1-syntax.js";
import { JOB_BITS, task } from "./block-decoder.js";

/** The limit on a TI-block's cells is generous, because some test transmitters exceed the standard's memory. */
const MAX_CELLS = 4 * INTERLEAVER_CELLS.base;
/** Without time interleaving (EN 302 755 clause 6.5.5), FEC blocks are still collected in groups of this many. */
const GATHERED_BLOCKS = 16;

/** A TI-block's packed cells, and the baseband frames decoded from them. */
interface TiBlockBuffers {
  cells: Float32Array;
  output: Uint8Array;
}

/** The position of the next cell of a PLP among its sub-slices in the current T2 frame (clause 8.3.6.3). */
interface SubSliceCursor {
  address: number;
  /** The cells left in the current sub-slice. */
  cellsLeft: number;
  slicesLeft: number;
  cells: number;
  interval: number;
}

/** Extracts one PLP's cells from the T2 frames (clause 8.3.6), and submits each complete TI-block for decoding. */
export class PlpReader {
  /** Called with some points of the constellation, for each TI-block. */
  show?: (values: Float32Array, bits: number) => void;
  readonly outlet = new FrameOutlet();
  private readonly plp: Plp;
  private readonly blockCells: number;
  private readonly maxDepth: number;
  private readonly jobs: JobQueue<TiBlockBuffers>;
  private memory?: TiBlockBuffers;
  private filled = 0;
  /** The number of FEC blocks in each TI-block still to come in this interleaving frame (clause 6.5.2). */
  private depths: number[] = [];
  private slices?: SubSliceCursor;

  constructor(
    arena: Arena,
    private readonly host: FrontEndHost,
    private readonly chosen: ChosenPlp,
  ) {
    const { plp } = chosen;
    this.plp = plp;
    this.blockCells = blockCellsOf(plp);
    const depth = plp.tiBlocks > 0 ? Math.ceil(plp.maxBlocks / plp.tiBlocks) : GATHERED_BLOCKS;
    this.maxDepth = Math.min(depth, Math.floor(MAX_CELLS / this.blockCells));
    this.jobs = new JobQueue(arena, host, () => ({
      cells: arena.complex(this.maxDepth * this.blockCells),
      output: arena.array(Uint8Array, (this.maxDepth * FRAME_BITS[plp.size]) / 8),
    }));
  }

  /** Starts a T2 frame. Without its dynamic signalling, the rest of the interleaving frame is lost. */
  beginFrame(dynamic: L1Dynamic | undefined): void {
    const { plp } = this;
    const slot = dynamic?.plps.find(({ plpId }) => plpId === plp.id);
    const part = dynamic && partIn(plp, dynamic.frameIdx);
    if (!dynamic || !slot || this.slices || (part === 0 && this.depths.length > 0)) this.abandon();
    if (!dynamic || !slot || part === undefined) return;
    const blocks = slot.plpNumBlocks;
    if (part === 0) this.depths = tiBlockSizes(blocks, plp.tiBlocks || Math.ceil(blocks / GATHERED_BLOCKS));
    if (this.depths.length === 0) return;
    const cells = (blocks * this.blockCells) / (plp.span * plp.slices);
    if (!Number.isInteger(cells) || cells === 0 || Math.max(...this.depths) > this.maxDepth)
      return this.abandon();
    this.slices = {
      address: slot.plpStart,
      cellsLeft: cells,
      slicesLeft: plp.slices,
      cells,
      interval: dynamic.subSliceInterval,
    };
  }

  /** Takes `count` of the frame's cells, the first of which has `address`, and keeps the PLP's. */
  push(address: number, { packed, places }: PackedCells, count: number): void {
    for (let { slices } = this; slices && slices.address < address + count; slices = this.slices) {
      if (slices.address < address || this.depths.length === 0) return this.abandon();
      const size = this.depths[0] * this.blockCells;
      const room = size - this.filled;
      const taken = Math.min(slices.cellsLeft, address + count - slices.address, room);
      this.memory ??= this.jobs.takeBuffers();
      // Filling the rows undoes the time interleaver (clause 6.5.3).
      const columns = this.plp.tiBlocks > 0 ? this.depths[0] * BLOCK_COLUMNS : 1;
      kernels.fillRows(
        packed,
        places,
        slices.address - address,
        taken,
        this.filled,
        size / columns,
        columns,
        this.memory.cells,
      );
      this.filled += taken;
      if (taken === room) this.decode(this.memory);
      this.advance(slices, taken);
    }
  }

  /** Waits until every TI-block that was complete has been delivered. */
  finish(): void {
    this.jobs.finish();
  }

  private advance(slices: SubSliceCursor, cells: number): void {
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
    this.outlet.noteGap();
  }

  private decode(memory: TiBlockBuffers): void {
    const { id, size, rate, bits, rotated, tiBlocks } = this.plp;
    const { frameBytes } = dvbT2FrameCode(size, rate);
    const blocks = this.depths.shift() ?? 0;
    const blocksPerJob = JOB_BITS / FRAME_BITS[size];
    this.memory = undefined;
    this.filled = 0;
    for (let first = 0; first < blocks; first += blocksPerJob) {
      const count = Math.min(blocksPerJob, blocks - first);
      const pass = this.outlet.nextJob();
      const job = {
        cells: memory.cells,
        output: memory.output,
        coding: { size, rate, bits, rotated },
        isInterleaved: tiBlocks > 0,
        first,
        count,
        showsCells: first === 0 && this.show !== undefined,
        maxIterations: this.host.maxIterations,
      };
      this.jobs.submit({
        task,
        job,
        // The jobs of a TI-block share its memory, which is free after the last.
        buffers: first + count === blocks ? memory : undefined,
        deliver: ({ outcomes, shown }) => {
          if (shown) this.show?.(shown, bits);
          return outcomes.flatMap((outcome, i) =>
            pass(outcome, (afterGap) => {
              const at = ((first + i) * FRAME_BITS[size]) / 8;
              const frame = memory.output.slice(at, at + frameBytes);
              return [{ type: "baseband", frame, stream: id, role: this.chosen.role, afterGap }];
            }),
          );
        },
      });
    }
  }
}
