// Follows a plan through a recording, from when its frames are found until they are lost.
import type { FrontEndEvent, FrontEndHost } from "../../contract.js";
import type { Recording } from "../../dsp/samples/recording.js";
import type { Feedback, JobQueue } from "../../families/job-queue.js";
import type { Arena } from "../../kernels/arena.js";
import { type BurstOutcome, task } from "./decoding/burst-reader.js";
import { hasDecoded } from "./decoding/grant-decoder.js";
import { isInView } from "./layout/visibility.js";
import type { Allocation, Timetable } from "./plan/timetable.js";
import type { Acquired } from "./sync/acquisition.js";
import { cutSymbols, type SymbolTiming, timingAt, usefulShare } from "./sync/symbol-rows.js";

const JOB_SYMBOLS = 192;
/** The clock's feedback lag: a job's readings take effect this many jobs later. */
const LAG_JOBS = 4;
/** The frames are searched for afresh after this many grants in a row in which nothing decoded. */
const MAX_FAILED_GRANTS = 48;
/** They are also searched for after this many jobs that were blank, which are then read again. */
const MAX_BLANK_JOBS = 2;
/** An allocation that lasts longer is not held in memory. */
const MAX_BURST_SAMPLES = 1 << 22;
const POINTS_INTERVAL_JOBS = 64;

/** A job's `end` is its number. */
export interface JobFeedback extends Feedback {
  timing: SymbolTiming;
  outcomes: BurstOutcome[];
  isBlank: boolean;
}

/** The bursts of one job, and the number of allocations before its end that could not be read. */
export interface Batch {
  timing: SymbolTiming;
  endPosition: number;
  outcomes: BurstOutcome[];
  unread: number;
}

export interface ReceiverContext {
  recording: Recording;
  host: FrontEndHost;
  jobs: JobQueue<Arena, JobFeedback>;
  /** Turns a batch into events. */
  deliver: (batch: Batch) => FrontEndEvent[];
}

export class UpstreamReceiver {
  /** All that starts before this sample has been read. */
  position: number;
  private index: number;
  private jobCount = 0;
  private failedGrants = 0;
  private blankJobs = 0;
  private hasDecoded = false;
  /** The latest batches, if they were blank. Samples may have been lost before them, so they are not reported yet. */
  private readonly withheld: Batch[] = [];

  /** It starts with the first whole frame after sample `from`. */
  constructor(
    private readonly context: ReceiverContext,
    private readonly timetable: Timetable,
    private readonly acquired: Acquired,
    from: number,
  ) {
    const { symbol, position, period } = acquired.clock.timing;
    this.position = from;
    this.index = timetable.indexFrom(
      Math.ceil((symbol + (from - position) / period) / timetable.channel.frameSymbols),
    );
  }

  get isPlanEnded(): boolean {
    return this.timetable.at(this.index) === undefined;
  }

  /** Reads as far as the input goes. Returns false if the plan has ended, or its frames are lost. */
  read(): boolean {
    const { recording, jobs } = this.context;
    for (;;) {
      const next = this.nextAllocations();
      const held = next.filter((allocation) => this.endOf(allocation) <= recording.samples.end);
      if (held.length < next.length && !recording.ended) return true;
      this.submit(held);
      this.index += next.length;
      const isLast = next.length === 0 || held.length < next.length;
      for (const feedback of jobs.collect(isLast ? Infinity : this.jobCount - LAG_JOBS))
        this.follow(feedback);
      if (this.isLost()) return false;
      if (!isLast) continue;
      for (const event of this.withheld.splice(0).flatMap(this.context.deliver))
        this.context.host.emit(event);
      return next.length > 0;
    }
  }

  /** A loss counts only if the jobs that are still in flight bear it out. */
  private isLost(): boolean {
    const seemsLost = (): boolean =>
      this.blankJobs >= MAX_BLANK_JOBS || this.failedGrants >= MAX_FAILED_GRANTS;
    if (!seemsLost()) return false;
    for (const feedback of this.context.jobs.collect()) this.follow(feedback);
    if (!seemsLost()) return false;
    this.position = Math.floor(this.withheld.at(0)?.timing.position ?? this.position);
    return true;
  }

  /** Those that start in the next few frames. */
  private nextAllocations(): Allocation[] {
    const { timetable } = this;
    const allocations: Allocation[] = [];
    for (let next = timetable.at(this.index); next; next = timetable.at(this.index + allocations.length)) {
      if ((next.frame - (allocations.at(0) ?? next).frame) * timetable.channel.frameSymbols >= JOB_SYMBOLS)
        break;
      allocations.push(next);
    }
    return allocations;
  }

  private isShort({ frames }: Allocation): boolean {
    return (
      frames * this.timetable.channel.frameSymbols * this.acquired.clock.timing.period <= MAX_BURST_SAMPLES
    );
  }

  /** The sample after the last that an allocation needs. One that is too long to read needs only its first frame. */
  private endOf(allocation: Allocation): number {
    const { channel } = this.timetable;
    const end = allocation.frame + (this.isShort(allocation) ? allocation.frames : 1);
    const { position, period } = timingAt(this.acquired.clock.timing, end * channel.frameSymbols - 1);
    return Math.ceil(position + period * usefulShare(channel)) + this.acquired.view.margin;
  }

  private submit(due: Allocation[]): void {
    if (due.length === 0) return;
    const { recording, host, jobs } = this.context;
    const { channel } = this.timetable;
    const { view, clock } = this.acquired;
    const allocations = due.filter(
      (allocation) => this.isShort(allocation) && isInView(channel, view, allocation),
    );
    const firstFrame = due[0].frame;
    const endFrame = allocations.reduce(
      (end, { frame, frames }) => Math.max(end, frame + frames),
      firstFrame,
    );
    const timing = timingAt(clock.timing, firstFrame * channel.frameSymbols);
    const arena = jobs.takeBuffers();
    const cut = cutSymbols(arena, recording, channel, {
      view,
      timing,
      count: (endFrame - firstFrame) * channel.frameSymbols,
    });
    const wantsPoints = this.jobCount % POINTS_INTERVAL_JOBS === 0;
    const feedback: JobFeedback = { end: ++this.jobCount, timing, outcomes: [], isBlank: false };
    const endPosition = timingAt(timing, (due[due.length - 1].frame + 1) * channel.frameSymbols - 1).position;
    const deliver = (outcomes: BurstOutcome[]): FrontEndEvent[] => {
      arena.release();
      feedback.outcomes = outcomes;
      feedback.isBlank = this.isBlank(outcomes);
      this.withheld.push({ timing, endPosition, outcomes, unread: due.length - allocations.length });
      return feedback.isBlank ? [] : this.withheld.splice(0).flatMap(this.context.deliver);
    };
    const job = { channel, cut, allocations, maxIterations: host.maxIterations, wantsPoints };
    jobs.submit({ task, job, buffers: arena, deliver, feedback });
    this.position = Math.floor(endPosition);
  }

  /** Whether a job suggests that samples were lost. Pilots alone vouch only for a signal that has never decoded. */
  private isBlank(outcomes: BurstOutcome[]): boolean {
    const grants = outcomes.filter((outcome) => outcome.kind === "data");
    if (grants.length === 0) return this.withheld.length > 0;
    const isDecoding = grants.some(hasDecoded);
    this.hasDecoded ||= isDecoding;
    return !isDecoding && (this.hasDecoded || !grants.some(({ isCoherent }) => isCoherent));
  }

  private follow({ timing, outcomes, isBlank }: JobFeedback): void {
    this.blankJobs = isBlank ? this.blankJobs + 1 : 0;
    if (!isBlank) this.context.recording.samples.discardBefore(timing.position);
    for (const outcome of outcomes) {
      if (outcome.kind !== "data") continue;
      for (const reading of outcome.clockReadings) this.acquired.clock.add(reading, timing);
      this.failedGrants = hasDecoded(outcome) ? 0 : this.failedGrants + 1;
    }
  }
}
