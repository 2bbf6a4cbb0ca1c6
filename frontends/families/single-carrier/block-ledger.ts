import { concatenate } from "../../../common/bits/packing.js";
import { ERROR_INDICATOR, PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { FrontEndEvent } from "../../contract.js";
import type { Feedback } from "../job-queue.js";
import { MerHolder } from "./mer-holder.js";
import type { Delivery, Span } from "./steady/steady-run.js";

export interface BlockFeedback extends Feedback {
  /** Whether the outer code decoded some of the block. */
  recognised: boolean;
}

export type BlockResult = Omit<BlockFeedback, "end"> & { events: FrontEndEvent[] };

/** The share of a block that came before its packets stopped decoding. It is zero if none decoded. */
function intactShare(events: FrontEndEvent[]): number {
  const batches = events.filter((event) => event.type === "transport").map(({ packets }) => packets);
  const count = batches.reduce((total, packets) => total + packets.length / PACKET_BYTES, 0);
  let failed = 0;
  for (const packets of batches.reverse()) {
    for (let at = packets.length - PACKET_BYTES; at >= 0; at -= PACKET_BYTES, failed++)
      // The break is within the first packet that failed.
      if ((packets[at + 1] & ERROR_INDICATOR) === 0) return Math.min(1, (count - failed + 1) / count);
  }
  return 0;
}

/** Puts all the packets into one event at the end, because every later stage has a cost for each event. */
function withPacketsJoined(events: FrontEndEvent[]): FrontEndEvent[] {
  const batches = events.filter((event) => event.type === "transport").map(({ packets }) => packets);
  if (batches.length < 2) return events;
  const others = events.filter(({ type }) => type !== "transport");
  return [...others, { type: "transport", packets: concatenate(batches) }];
}

/** Keeps account of which blocks of a lock decoded, and holds back the events of those that may be read again. */
export class BlockLedger {
  /** The symbol at which the packets stopped decoding. It is undefined if none decoded, and changes at no set time. */
  brokenAt?: number;
  /** How many of the last blocks that were noted did not decode. */
  badBlocks = 0;
  private readonly mer = new MerHolder();
  /** The events of the latest blocks that gave nothing. They wait, because a resumption reads those symbols again. */
  private readonly failures: FrontEndEvent[] = [];
  /** Whether the last block that was passed had good packets to its end. */
  private isIntact = true;
  /** The end of the one block of a run that did not decode, which is its last. */
  private unrecognisedEnd?: number;

  /** `recognisedUntil` is the symbol after the last block that decoded. */
  constructor(public recognisedUntil: number) {}

  /** Takes the next block's result when it is delivered, and returns the events that may be emitted. */
  pass(start: number, end: number, { events, recognised }: BlockResult): FrontEndEvent[] {
    const share = intactShare(events);
    this.isIntact = recognised && share === 1;
    if (share > 0 || recognised) this.brokenAt = Math.round(start + (share || 1) * (end - start));
    this.failures.push(...(this.brokenAt === undefined ? events : this.mer.pass(events, share, recognised)));
    return share > 0 || recognised || this.brokenAt === undefined ? this.failures.splice(0) : [];
  }

  /** Notes the same block again, at a fixed lag, for the lock detector. */
  note({ end, recognised }: BlockFeedback): void {
    this.badBlocks = recognised ? 0 : this.badBlocks + 1;
    if (recognised) this.recognisedUntil = end;
  }

  /** As `pass`, for the first `count` blocks of a stretch. It stops after one whose last packets failed. */
  passStretch({ bounds }: Span, count: number, conclude: (block: number) => BlockResult): Delivery {
    const events: FrontEndEvent[] = [];
    let passed = 0;
    let isSound = true;
    for (; passed < count && isSound; passed++) {
      const result = conclude(passed);
      events.push(...this.pass(bounds[passed], bounds[passed + 1], result));
      if (!result.recognised) this.unrecognisedEnd = bounds[passed + 1];
      isSound = this.isIntact;
    }
    return { events: withPacketsJoined(events), count: passed, isSound };
  }

  noteStretch({ bounds }: Span, count: number): void {
    for (const end of bounds.slice(1, count + 1))
      this.note({ end, recognised: end !== this.unrecognisedEnd });
  }

  /** The events that are still held, once every block has been noted. */
  remainder(): FrontEndEvent[] {
    return this.badBlocks > 0 ? this.failures : [...this.failures, ...this.mer.release()];
  }
}
