import { ERROR_INDICATOR, PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { FrontEndEvent } from "../../contract.js";
import type { Arena } from "../../kernels/arena.js";
import { type Feedback, JobQueue, type Submission } from "../job-queue.js";
import type { Framing } from "./framing.js";
import { MerHolder } from "./mer-holder.js";
import type { TunedCarrier } from "./tuned.js";

/** A slower carrier is decoded on one thread, which keeps its packets from waiting. */
const MIN_SHARED_RATE = 4e6;
/** A longer lag lets more threads help, but a lost lock is noticed that much later. The minimum is four blocks. */
const LAG_SECONDS = 0.0125;
const MIN_LAG_SYMBOLS = 120_000;

/** The number of symbols by which the synchroniser runs ahead of the decoder's results. */
export function feedbackLagSymbols(symbolRate: number): number {
  return symbolRate < MIN_SHARED_RATE ? 0 : Math.max(MIN_LAG_SYMBOLS, LAG_SECONDS * symbolRate);
}

interface BlockFeedback extends Feedback {
  /** Whether the outer code decoded some of the block. */
  recognised: boolean;
}

export type BlockResult = Omit<BlockFeedback, "end"> & { events: FrontEndEvent[] };

/** The share of a block that came before its packets stopped decoding. It is zero if none decoded. */
function intactShare(events: FrontEndEvent[]): number {
  const batches = events.flatMap((event) => (event.type === "transport" ? [event.packets] : []));
  const count = batches.reduce((total, packets) => total + packets.length / PACKET_BYTES, 0);
  let failed = 0;
  for (const packets of batches.reverse()) {
    for (let at = packets.length - PACKET_BYTES; at >= 0; at -= PACKET_BYTES, failed++)
      // The break is within the first packet that failed.
      if ((packets[at + 1] & ERROR_INDICATOR) === 0) return Math.min(1, (count - failed + 1) / count);
  }
  return 0;
}

/** The reception of a carrier from where it was acquired. Its lock detector goes by whether the blocks decode. */
export abstract class CarrierLock<Buffers, Known> {
  /** The first symbol that has not been read. */
  abstract readonly position: number;
  abstract readonly framing: Framing;
  /** The symbol at which the packets stopped decoding. It is valid after `finish`, and undefined if none decoded. */
  brokenAt?: number;
  /** How many of the last blocks did not decode. */
  protected badBlocks = 0;
  protected readonly jobs: JobQueue<Buffers, BlockFeedback>;
  private readonly lagSymbols: number;
  private readonly mer = new MerHolder();
  private submittedUntil: number;
  /** The events of the latest blocks that gave nothing. They wait, because a resumption reads those symbols again. */
  private readonly failures: FrontEndEvent[] = [];

  /** `recognisedUntil` is the symbol after the last block that decoded. */
  constructor(
    arena: Arena,
    protected readonly tuned: TunedCarrier,
    symbolRate: number,
    public recognisedUntil: number,
    createBuffers: () => Buffers,
  ) {
    this.jobs = new JobQueue(arena, tuned.host, createBuffers);
    this.submittedUntil = recognisedUntil;
    this.lagSymbols = feedbackLagSymbols(symbolRate);
  }

  /** Reads what it can. Returns false once the signal is lost. */
  abstract read(ended: boolean): boolean;

  /** What a resumption can start from. None of it is in the lock's arena. */
  abstract known(): Known;

  /** Delivers the blocks that are still being decoded, and returns the events of those at the end that gave nothing. */
  finish(): FrontEndEvent[] {
    this.collect(Infinity);
    this.sound(true);
    return this.badBlocks > 0 ? this.failures : [...this.failures, ...this.mer.release()];
  }

  /** Submits the block that ends at symbol `end` for decoding. */
  protected decode<Job, Result>(
    { task, job, buffers }: Pick<Submission<Job, Result, Buffers, BlockFeedback>, "task" | "job" | "buffers">,
    end: number,
    conclude: (result: Result) => BlockResult,
  ): void {
    const start = this.submittedUntil;
    const feedback = { end, recognised: false };
    const deliver = (result: Result): FrontEndEvent[] => {
      const { events, recognised } = conclude(result);
      feedback.recognised = recognised;
      const share = intactShare(events);
      if (share > 0 || recognised) this.brokenAt = Math.round(start + (share || 1) * (end - start));
      this.failures.push(
        ...(this.brokenAt === undefined ? events : this.mer.pass(events, share, recognised)),
      );
      return share > 0 || recognised || this.brokenAt === undefined ? this.failures.splice(0) : [];
    };
    this.submittedUntil = end;
    this.jobs.submit({ task, job, buffers, deliver, feedback, isLocal: this.lagSymbols === 0 });
    this.collect(end - this.lagSymbols);
  }

  /** Emits a sounding and the impairments if they are due, or this is the `last`. */
  protected abstract sound(last: boolean): void;

  /** Collects the results of the blocks up to symbol `position`. */
  private collect(position: number): void {
    for (const { end, recognised } of this.jobs.collect(position)) {
      this.badBlocks = recognised ? 0 : this.badBlocks + 1;
      if (recognised) this.recognisedUntil = end;
    }
  }
}
