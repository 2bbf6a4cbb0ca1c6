import type { FrontEndEvent, FrontEndHost } from "../../contract.js";
import type { Arena } from "../../kernels/arena.js";
import { type Feedback, JobQueue, type Submission } from "../job-queue.js";

/** A slower carrier is decoded on one thread, which keeps its packets from waiting. */
const MIN_SHARED_RATE = 4e6;
/** A longer lag lets more threads help, but a lost lock is noticed that much later. The minimum is four blocks. */
const LAG_SECONDS = 0.0125;
const MIN_LAG_SYMBOLS = 120_000;

/** The number of symbols by which the synchroniser runs ahead of the decoder's results. */
export function feedbackLagSymbols(symbolRate: number): number {
  return symbolRate < MIN_SHARED_RATE ? 0 : Math.max(MIN_LAG_SYMBOLS, LAG_SECONDS * symbolRate);
}

export interface BlockResult {
  events: FrontEndEvent[];
  /** Whether the outer code decoded some of the block. */
  recognised: boolean;
}

interface BlockFeedback extends Feedback {
  recognised: boolean;
}

/** Judges the lock of a carrier that has no known symbols by whether its blocks decode. */
export class LockDetector<Buffers> {
  /** How many of the last blocks did not decode. */
  badBlocks = 0;
  readonly jobs: JobQueue<Buffers, BlockFeedback>;
  private readonly lagSymbols: number;

  /** `recognisedUntil` is the symbol after the last block that decoded. */
  constructor(
    arena: Arena,
    host: FrontEndHost,
    symbolRate: number,
    public recognisedUntil: number,
    createBuffers: () => Buffers,
  ) {
    this.jobs = new JobQueue(arena, host, createBuffers);
    this.lagSymbols = feedbackLagSymbols(symbolRate);
  }

  /** Submits the block that ends at symbol `end` for decoding. */
  submit<Job, Result>(
    block: Pick<Submission<Job, Result, Buffers, BlockFeedback>, "task" | "job" | "buffers">,
    end: number,
    conclude: (result: Result) => BlockResult,
  ): void {
    const feedback = { end, recognised: false };
    const deliver = (result: Result): FrontEndEvent[] => {
      const { events, recognised } = conclude(result);
      feedback.recognised = recognised;
      return events;
    };
    this.jobs.submit({ ...block, deliver, feedback, isLocal: this.lagSymbols === 0 });
    this.update(end - this.lagSymbols);
  }

  /** Collects the results of the blocks up to symbol `position`, or of all blocks. */
  update(position?: number): void {
    for (const { end, recognised } of this.jobs.collect(position)) {
      this.badBlocks = recognised ? 0 : this.badBlocks + 1;
      if (recognised) this.recognisedUntil = end;
    }
  }
}
