// Gathers cells into FEC blocks, and has a few at a time decoded on any thread.
import type { FrontEndEvent, FrontEndHost } from "../../contract.js";
import { cellsFrom, copyCells, newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import type { Arena } from "../../kernels/arena.js";
import type { Task } from "../../task.js";
import { type FecOutcome, FRAME_BITS } from "../../fec/frames/frame-code.js";
import { JobQueue } from "../job-queue.js";
import type { CodedModulation } from "./coded-modulation.js";
import { FrameOutlet } from "./frame-outlet.js";

/** A job goes out once it has this many cells, which is as many as the longest block has. */
const JOB_CELLS = FRAME_BITS.normal / 2;
const MAX_CELL_BITS = 12;

export interface FecBlock {
  cells: number;
  /** The bits of each cell. */
  bits: number;
  /** The share of the power in LDM's enhanced layer, which the demapper treats as noise. */
  enhancedShare?: number;
}

interface JobBuffers extends WeightedCells {
  output: Uint8Array;
}

export interface BlockJob<Kind extends FecBlock> extends JobBuffers {
  blocks: Kind[];
  maxIterations: number;
}

/** A block's outcome, and where its frame is in the job's output. */
type DecodedBlock = FecOutcome & { from: number; to: number };

type BlockTask<Kind extends FecBlock> = Task<BlockJob<Kind>, DecodedBlock[]>;

/** The task of a standard's `module`, which decodes each block of a job. `inOrder` undoes any cell interleaver. */
export function blockTask<Kind extends FecBlock>(
  module: string,
  codedModulationOf: (block: Kind) => CodedModulation,
  inOrder: (cells: WeightedCells, block: Kind) => WeightedCells = (cells) => cells,
): BlockTask<Kind> {
  const run = (job: BlockJob<Kind>): DecodedBlock[] => {
    let first = 0;
    let next = 0;
    return job.blocks.map((block) => {
      const from = next;
      const coded = codedModulationOf(block);
      const cells = inOrder(cellsFrom(job, first), block);
      const outcome = coded.decode(cells, job.output.subarray(from), job.maxIterations, block.enhancedShare);
      first += block.cells;
      next += (block.cells * block.bits) / 8;
      return { ...outcome, from, to: from + coded.code.frameBytes };
    });
  };
  return { module, run };
}

export interface Delivery<Kind> {
  /** The events that an intact frame gives. */
  eventsOf(frame: Uint8Array, block: Kind, afterGap: boolean): FrontEndEvent[];
  /** Is offered the first block of each job, for a constellation diagram. */
  show?(values: Float32Array, bits: number): void;
}

export class BlockQueue<Kind extends FecBlock> {
  /** The cells that the open block still needs. */
  wanted = 0;
  readonly outlet = new FrameOutlet();
  private readonly jobs: JobQueue<JobBuffers>;
  private memory: JobBuffers;
  private blocks: Kind[] = [];
  private open?: Kind;
  private filled = 0;

  constructor(
    arena: Arena,
    private readonly host: FrontEndHost,
    private readonly task: BlockTask<Kind>,
    private readonly delivery: Delivery<Kind>,
  ) {
    this.jobs = new JobQueue(arena, host, () => ({
      ...newCells(arena, 2 * JOB_CELLS),
      output: arena.array(Uint8Array, (2 * JOB_CELLS * MAX_CELL_BITS) / 8),
    }));
    this.memory = this.jobs.takeBuffers();
  }

  /** Takes cells, and asks what each new block is. */
  push(cells: WeightedCells, from: number, count: number, nextBlock: () => Kind): void {
    for (const end = from + count; from < end;) {
      this.open ??= nextBlock();
      this.wanted ||= this.open.cells;
      const taken = Math.min(this.wanted, end - from);
      copyCells(cells, taken, this.memory, from, this.filled);
      from += taken;
      this.filled += taken;
      this.wanted -= taken;
      if (this.wanted > 0) return;
      this.blocks.push(this.open);
      this.open = undefined;
      if (this.filled >= JOB_CELLS) this.dispatch();
    }
  }

  /** The next cells do not follow the last. The open block is dropped. */
  noteGap(): void {
    this.dispatch();
    this.open = undefined;
    this.wanted = 0;
    this.filled = 0;
    this.outlet.noteGap();
  }

  /** Sends off the blocks that are whole. */
  dispatch(): void {
    const { memory, blocks, host } = this;
    if (blocks.length === 0) return;
    const begun = this.open ? this.open.cells - this.wanted : 0;
    this.memory = this.jobs.takeBuffers();
    copyCells(memory, begun, this.memory, this.filled - begun);
    this.blocks = [];
    this.filled = begun;
    const pass = this.outlet.nextJob();
    this.delivery.show?.(memory.values.subarray(0, 2 * blocks[0].cells), blocks[0].bits);
    this.jobs.submit({
      task: this.task,
      job: { ...memory, blocks, maxIterations: host.maxIterations },
      buffers: memory,
      deliver: (results) =>
        results.flatMap(({ from, to, ...outcome }, i) =>
          pass(outcome, (afterGap) =>
            this.delivery.eventsOf(memory.output.slice(from, to), blocks[i], afterGap),
          ),
        ),
    });
  }

  /** Decodes what is whole, and waits for it. */
  finish(): void {
    this.dispatch();
    this.jobs.finish();
  }
}
