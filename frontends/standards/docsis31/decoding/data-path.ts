import { type ManagementMessage, MessageReader } from "../../../../demux/docsis/management.js";
import type { MacFrames } from "../../../../demux/payload.js";
import type { FrontEndEvent, FrontEndHost } from "../../../contract.js";
import { MAX_GRID_BITS } from "../../../dsp/mapping/grid-demapper.js";
import { type Feedback, JobQueue } from "../../../families/job-queue.js";
import { LAG_BATCHES } from "../../../families/ofdm/symbols/ofdm-demodulator.js";
import type { Channel } from "../channel.js";
import { FULL_CODEWORD_BITS } from "../parameters.js";
import { emptyProfiles, type ProfileSnapshot, refreshProfiles } from "../signalling/profiles.js";
import type { FollowedSymbol, SymbolFollower } from "../sync/follower.js";
import { type DecodedData, task as decodeData } from "./data-decoder.js";
import { Reassembler } from "./reassembler.js";
import type { SymbolRing } from "./source-symbol.js";

/** A job may read this many later symbols to end its last codeword, which is enough at 253 bits per symbol. */
const LOOKAHEAD_SYMBOLS = 64;

interface JobBuffers {
  profiles: ProfileSnapshot;
  rows: SymbolRing;
  output: Uint8Array;
}

/** The management messages and undescribed profile slots that a job found. `end` is the job's number. */
interface JobFeedback extends Feedback {
  messages: ManagementMessage[];
  undescribed: number[];
}

/** Turns a job's MAC frames and counters into events. */
export type DataListener = (
  payloads: MacFrames[],
  counters: Record<string, number>,
  seconds: number,
) => FrontEndEvent[];

/** The number of equalised symbols that must be kept for the time de-interleaver and the jobs in flight. */
export function rowsForData(depth: number, batchSymbols: number): number {
  return (LAG_BATCHES + 2) * batchSymbols + depth + LOOKAHEAD_SYMBOLS;
}

/** Submits equalised symbols for decoding on any thread, and stores the descriptors that arrive in profile A. */
export class DataPath {
  /** The number of symbols whose jobs have been collected. */
  decodedSymbols = 0;
  /** The slots of profiles that had codewords before they had been described. */
  readonly undescribed = new Set<number>();
  private readonly jobs: JobQueue<JobBuffers, JobFeedback>;
  private readonly reassembler = new Reassembler();
  private readonly messages = new MessageReader();
  private next?: { row: number; symbol: number };
  private rowEnd = 0;
  private submitted = 0;

  /** `wanted` has a bit for each profile. */
  constructor(
    private readonly channel: Channel,
    private readonly follower: SymbolFollower,
    rows: SymbolRing,
    private readonly host: FrontEndHost,
    private readonly wanted: number,
    private readonly listener: DataListener,
  ) {
    const { arena, demodulator } = follower;
    const { width } = demodulator.shape;
    const outputBytes = (demodulator.batchSymbols * width * MAX_GRID_BITS + 2 * FULL_CODEWORD_BITS) >> 3;
    this.jobs = new JobQueue(arena, host, () => ({
      profiles: emptyProfiles(arena, channel.layout),
      rows: { ...rows, subcarrierWeights: arena.array(Float32Array, width) },
      output: arena.array(Uint8Array, outputBytes),
    }));
  }

  /** Takes a symbol that has been equalised. */
  push({ symbol, rowNumber, present }: FollowedSymbol): void {
    const { layout } = this.channel;
    const { batchSymbols } = this.follower.demodulator;
    if (present) this.next ??= { row: rowNumber, symbol };
    this.rowEnd = rowNumber + 1 - (layout.ocd.interleaverDepth - 1);
    if (this.next && this.rowEnd - this.next.row >= batchSymbols + LOOKAHEAD_SYMBOLS) this.submit(this.next);
  }

  /** Decodes the symbols that are left, and waits for them. */
  flush(): void {
    while (this.next && this.rowEnd > this.next.row) this.submit(this.next);
    this.finish();
  }

  /** Waits for the jobs that have been submitted. */
  finish(): void {
    this.collect(Infinity);
  }

  private submit(next: { row: number; symbol: number }): void {
    const { catalogue, layout, equaliser, tables } = this.channel;
    const feedback: JobFeedback = { end: ++this.submitted, messages: [], undescribed: [] };
    this.collect(feedback.end - LAG_BATCHES);
    const buffers = this.jobs.takeBuffers();
    const { profiles, rows, output } = buffers;
    refreshProfiles(profiles, catalogue, layout);
    rows.subcarrierWeights.set(equaliser.estimate.weights);
    const readableSymbols = this.rowEnd - next.row;
    const symbols = Math.min(readableSymbols, this.follower.demodulator.batchSymbols);
    const job = {
      tables,
      rows,
      profiles,
      output,
      symbols,
      readableSymbols,
      wanted: this.wanted,
      maxIterations: this.host.maxIterations,
      firstRow: next.row,
      firstSymbol: next.symbol,
    };
    const seconds = this.follower.seconds;
    const deliver = (decoded: DecodedData): FrontEndEvent[] =>
      this.deliver(decoded, output, feedback, seconds);
    this.jobs.submit({ task: decodeData, job, buffers, feedback, deliver });
    next.row += symbols;
    next.symbol += symbols;
  }

  private deliver(
    { codewords, counters }: DecodedData,
    output: Uint8Array,
    feedback: JobFeedback,
    seconds: number,
  ): FrontEndEvent[] {
    const length = codewords.reduce((total, { bytes }) => total + bytes, 0);
    const joined = this.reassembler.push(codewords, output.slice(0, length));
    const inProfileA = joined.payloads.find(({ profile }) => profile === 0)?.frames ?? [];
    for (const frame of inProfileA) {
      const message = this.messages.read(frame);
      if (message) feedback.messages.push(message);
    }
    for (const { slot, status } of codewords)
      if (status === "unknown" && slot !== undefined) feedback.undescribed.push(slot);
    return this.listener(joined.payloads, Object.assign(counters, joined.counters), seconds);
  }

  /** Acts on the feedback of the jobs up to number `last`. */
  private collect(last: number): void {
    for (const { messages, undescribed } of this.jobs.collect(last)) {
      this.decodedSymbols += this.follower.demodulator.batchSymbols;
      for (const message of messages) this.channel.catalogue.store(message, false);
      for (const slot of undescribed) this.undescribed.add(slot);
    }
  }
}
