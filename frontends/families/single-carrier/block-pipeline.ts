import type { FrontEndEvent, FrontEndHost } from "../../contract.js";
import type { Task } from "../../task.js";

/** A slower carrier is decoded on one thread, which keeps its packets from waiting. */
const MIN_SHARED_RATE = 4e6;
const BLOCKS_AHEAD = 4;

export function blocksAhead(symbolRate: number): number {
  return symbolRate < MIN_SHARED_RATE ? 0 : BLOCKS_AHEAD;
}

export interface Conclusion {
  events: FrontEndEvent[];
  /** The block decoded. */
  recognised: boolean;
}

interface Pending {
  end: number;
  recognised: boolean;
  wait?: () => void;
}

/** Has blocks decoded on any thread. It hears of each a fixed number of blocks later, however fast the threads are. */
export class BlockPipeline<Buffers> {
  /** How many of the last blocks did not decode. */
  badBlocks = 0;
  private readonly ring: Buffers[];
  private readonly pending: Pending[] = [];
  private blocks = 0;

  constructor(
    private readonly host: FrontEndHost,
    symbolRate: number,
    public recognisedUntil: number,
    createBuffers: () => Buffers,
  ) {
    this.ring = Array.from({ length: blocksAhead(symbolRate) + 1 }, createBuffers);
  }

  /** For the next block. No thread is using them. */
  get buffers(): Buffers {
    return this.ring[this.blocks % this.ring.length];
  }

  /** The block ends at symbol `end`. Blocks are concluded in order. */
  submit<Job, Result>(
    task: Task<Job, Result>,
    job: Job,
    end: number,
    conclude: (result: Result) => Conclusion,
  ): void {
    const block: Pending = { end, recognised: false };
    const finish = (result: Result): FrontEndEvent[] => {
      const { events, recognised } = conclude(result);
      block.recognised = recognised;
      return events;
    };
    if (this.ring.length > 1) block.wait = this.host.offload(task, job, finish);
    else for (const event of finish(task.run(job))) this.host.emit(event);
    this.pending.push(block);
    this.blocks++;
    this.settle(this.ring.length - 1);
  }

  /** Waits until no more than `mostLeft` blocks are outstanding. */
  settle(mostLeft = 0): void {
    for (const block of this.pending.splice(0, Math.max(0, this.pending.length - mostLeft))) {
      block.wait?.();
      this.badBlocks = block.recognised ? 0 : this.badBlocks + 1;
      if (block.recognised) this.recognisedUntil = block.end;
    }
  }
}
