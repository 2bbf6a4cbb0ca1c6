import type { FrontEndEvent } from "../../contract.js";
import type { Arena } from "../../kernels/arena.js";
import { JobQueue, type Submission } from "../job-queue.js";
import { type BlockFeedback, BlockLedger, type BlockResult } from "./block-ledger.js";
import type { Framing } from "./framing.js";
import { MIN_SHARED_RATE } from "./steady/steady-run.js";
import type { TunedCarrier } from "./tuned.js";

/** A longer lag lets more threads help, but a lost lock is noticed that much later. The minimum is four blocks. */
const LAG_SECONDS = 0.0125;
const MIN_LAG_SYMBOLS = 120_000;

/** The number of symbols by which the synchroniser runs ahead of the decoder's results. */
export function feedbackLagSymbols(symbolRate: number): number {
  return symbolRate < MIN_SHARED_RATE ? 0 : Math.max(MIN_LAG_SYMBOLS, LAG_SECONDS * symbolRate);
}

/** The reception of a carrier from where it was acquired. Its lock detector goes by whether the blocks decode. */
export abstract class CarrierLock<Buffers, Known> {
  /** The first symbol that has not been read. */
  abstract readonly position: number;
  abstract readonly framing: Framing;
  readonly ledger: BlockLedger;
  protected readonly jobs: JobQueue<Buffers, BlockFeedback>;
  /** Absent for a mode that has no steady reception. */
  protected abstract readonly steady?: { stop(): void };
  private readonly lagSymbols: number;

  constructor(
    arena: Arena,
    protected readonly tuned: TunedCarrier,
    symbolRate: number,
    firstSymbol: number,
    createBuffers: () => Buffers,
  ) {
    this.ledger = new BlockLedger(firstSymbol);
    this.jobs = new JobQueue(arena, tuned.host, createBuffers);
    this.lagSymbols = feedbackLagSymbols(symbolRate);
  }

  /** Reads what it can. Returns false once the signal is lost. */
  abstract read(ended: boolean): boolean;

  /** What a resumption can start from. None of it is in the lock's arena. */
  abstract known(): Known;

  /** Delivers the blocks that are still being decoded, and returns the events of those at the end that gave nothing. */
  finish(): FrontEndEvent[] {
    this.steady?.stop();
    this.collect(Infinity);
    this.sound(true);
    return this.ledger.remainder();
  }

  /** Submits the block from symbol `start` to `end` for decoding. */
  protected decode<Job, Result>(
    { task, job, buffers }: Pick<Submission<Job, Result, Buffers, BlockFeedback>, "task" | "job" | "buffers">,
    { start, end }: { start: number; end: number },
    conclude: (result: Result) => BlockResult,
  ): void {
    const feedback = { end, recognised: false };
    const deliver = (result: Result): FrontEndEvent[] => {
      const concluded = conclude(result);
      feedback.recognised = concluded.recognised;
      return this.ledger.pass(start, end, concluded);
    };
    this.jobs.submit({ task, job, buffers, deliver, feedback, isLocal: this.lagSymbols === 0 });
    this.collect(end - this.lagSymbols);
  }

  /** Waits for the blocks in flight, and returns whether the last of them decoded. */
  protected isDecoding(): boolean {
    if (this.ledger.badBlocks === 0) this.collect(Infinity);
    return this.ledger.badBlocks === 0;
  }

  /** Emits a sounding and the impairments if they are due, or this is the `last`. */
  protected abstract sound(last: boolean): void;

  /** Collects the results of the blocks up to symbol `position`. */
  private collect(position: number): void {
    for (const feedback of this.jobs.collect(position)) this.ledger.note(feedback);
  }
}
