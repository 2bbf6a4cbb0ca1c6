import { clamp } from "../../../../common/maths.js";
import type { FrontEndEvent, FrontEndHost } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import type { Task } from "../../../task.js";
import { type Feedback, JobQueue } from "../../job-queue.js";
import { symbolRateOf, type TunedGrid, type TunedStream } from "../tuned.js";
import type { Stretch, SymbolTiming } from "./stretch.js";

/** A slower carrier is decoded on one thread, which keeps its packets from waiting. */
export const MIN_SHARED_RATE = 4e6;
/** No standard has longer blocks. */
export const MAX_BLOCK_SYMBOLS = 42_000;
/** A stretch is long enough for its overlap and its message to cost little, and to measure the phase noise in it. */
const MIN_STRETCH = { symbols: 155_000, seconds: 0.012 };
/** A run starts with few stretches in flight, since all are wasted when one fails. Each that succeeds allows one more. */
const IN_FLIGHT = { first: 2, max: 8 };
/** The stretches in flight may take this share of the input's history. */
const HISTORY_SHARE = 0.7;
/** The time from a lock or a failed run to the next run. */
const PAUSE_SECONDS = { first: 0.05, max: 6.4 };
/** The pause halves after a run that was this many times as long as it, and else doubles. */
const WORTHWHILE_RUN = 4;
/** The phase noise is measured in one of this many stretches. */
const PHASE_NOISE_STRIDE = 6;

/** The blocks of one job. */
export interface Span {
  /** Block n runs from symbol bounds[n] to bounds[n + 1]. */
  bounds: number[];
  measuresPhaseNoise: boolean;
  /** As it was when the job was made. */
  grid: TunedGrid;
}

export interface StretchJob {
  stretch: Stretch;
  bounds: number[];
}

export interface StretchResult<Block> {
  /** Those before the first that was disturbed. */
  blocks: Block[];
  timing: SymbolTiming;
}

export interface Delivery {
  events: FrontEndEvent[];
  /** How many of the job's blocks were used. */
  count: number;
  /** The run may go on after them, if they were all that were asked for. */
  isSound: boolean;
}

/** A standard's part in a run. */
export interface SteadyClient<Job, Result, Buffers> {
  task: Task<Job & StretchJob, Result>;
  /** A job reads this many symbols before its first block and after its last, so neighbouring jobs overlap. */
  overlap: { before: number; after: number };
  /** Memory for a job whose blocks have at most so many symbols. */
  createBuffers(symbols: number): Buffers;
  /** Is called as a run starts. */
  begin?(): void;
  /** The end of the block that starts at this symbol. */
  endOf(start: number): number;
  jobFor(span: Span, buffers: Buffers): Job;
  /** Turns a result into events. It is called in order but at no set time, so it must not steer anything. */
  deliver(result: Result, span: Span, buffers: Buffers): Delivery;
  /** Updates the receiver's loops by the first `count` blocks of a result. It is called at a fixed lag. */
  follow(result: Result, count: number, span: Span, buffers: Buffers): void;
  /** The run has ended, and the ordinary receiver must go on from this symbol. Returns the first that it will need. */
  resume(position: number): number;
}

interface Flight<Result, Buffers> extends Feedback {
  span: Span;
  buffers: Buffers;
  /** Absent for a stretch after one that failed. */
  outcome?: Omit<Delivery, "events"> & { result: Result };
}

/**
 * Receives a steady carrier in overlapping stretches, each of which is a job from the radio's samples to the inner
 * code's bytes. A job starts from what the receiver's loops knew some stretches earlier, and stops at any disturbance.
 * The ordinary receiver then goes on from the last good block, so no block depends on a job's simpler algorithms.
 */
export class SteadyRun<Job, Result extends StretchResult<unknown>, Buffers> {
  private readonly jobs: JobQueue<Buffers, Flight<Result, Buffers>>;
  private readonly symbolRate: number;
  private readonly minStretchSymbols: number;
  private readonly maxInFlight: number;
  private pauseSeconds = PAUSE_SECONDS.first;
  /** No run starts before this symbol. */
  private pausedUntil?: number;
  private plannedPause = 0;
  /** These symbols are where the run started, where its good blocks end, where its jobs end, and where it must end. */
  private places = { start: 0, good: 0, cut: 0, limit: 0 };
  /** The bounds of the next job's blocks. */
  private nextBounds: number[] = [];
  private submitted = 0;
  private collected = 0;
  private allowedInFlight = 0;
  /** Whether every stretch delivered so far was sound. Only `deliver` may read it, as it changes at no set time. */
  private isUnbroken = true;

  constructor(
    arena: Arena,
    private readonly tuned: TunedStream,
    host: FrontEndHost,
    private readonly client: SteadyClient<Job, Result, Buffers>,
  ) {
    this.symbolRate = symbolRateOf(tuned);
    this.minStretchSymbols = Math.max(MIN_STRETCH.symbols, Math.ceil(MIN_STRETCH.seconds * this.symbolRate));
    const stretchSymbols = this.minStretchSymbols + MAX_BLOCK_SYMBOLS;
    this.jobs = new JobQueue(arena, host, () => client.createBuffers(stretchSymbols));
    const fitting = Math.floor((HISTORY_SHARE * tuned.stream.historySymbols) / stretchSymbols);
    this.maxInFlight = this.symbolRate < MIN_SHARED_RATE ? 0 : Math.min(IN_FLIGHT.max, fitting);
  }

  get isRunning(): boolean {
    return this.tuned.stream.delegate === this;
  }

  /** Whether a run could start at this symbol, if the signal is fit for it. The first call starts the first pause. */
  isDue(position: number): boolean {
    this.pausedUntil ??= position + this.pauseSeconds * this.symbolRate;
    return this.maxInFlight > 0 && position >= this.pausedUntil && !this.tuned.stream.hasEnded;
  }

  /** A run with a limit ends by itself after so many symbols, and the next may start `pauseSymbols` later. */
  start(position: number, limit = { symbols: Infinity, pauseSymbols: 0 }): void {
    this.places = { start: position, good: position, cut: position, limit: position + limit.symbols };
    this.client.begin?.();
    this.plannedPause = limit.pauseSymbols;
    this.nextBounds = this.boundsFrom(position);
    this.allowedInFlight = Math.min(this.maxInFlight, Math.max(IN_FLIGHT.first, this.allowedInFlight));
    this.isUnbroken = true;
    this.tuned.stream.delegate = this;
  }

  /** Submits or collects one stretch, and returns false if there is nothing to do until more input comes. */
  advance(ended: boolean): boolean {
    const inFlight = this.submitted - this.collected;
    const wantsMore = inFlight < this.allowedInFlight && this.places.cut < this.places.limit;
    if (wantsMore && this.submit()) return true;
    if (wantsMore && !ended) return false;
    if (inFlight === 0) this.end(true);
    else if (!this.collect()) this.end(false);
    return true;
  }

  /** Delivers the stretches that are in flight, and ends the run. */
  stop(): void {
    if (!this.isRunning) return;
    while (this.collected < this.submitted && this.collect());
    this.end(true);
  }

  private boundsFrom(first: number): number[] {
    const bounds = [first];
    for (let end = first; end - first < this.minStretchSymbols;) bounds.push((end = this.client.endOf(end)));
    return bounds;
  }

  private submit(): boolean {
    const { client, tuned, nextBounds: bounds } = this;
    const end = bounds[bounds.length - 1];
    const lent = tuned.stream.lend(bounds[0] - client.overlap.before, end + client.overlap.after);
    if (!lent) return false;
    const measuresPhaseNoise = this.submitted % PHASE_NOISE_STRIDE === 0;
    const span = { bounds, measuresPhaseNoise, grid: { ...tuned, stream: tuned.stream.frozenGrid() } };
    const flight: Flight<Result, Buffers> = { end: ++this.submitted, span, buffers: this.jobs.takeBuffers() };
    const job = { ...client.jobFor(span, flight.buffers), stretch: lent.stretch, bounds };
    const deliver = (result: Result): FrontEndEvent[] => this.deliver(result, flight);
    this.jobs.submit({ task: client.task, job, loan: lent.loan, feedback: flight, deliver });
    this.places.cut = end;
    this.nextBounds = this.boundsFrom(end);
    return true;
  }

  private deliver(result: Result, flight: Flight<Result, Buffers>): FrontEndEvent[] {
    if (!this.isUnbroken) return [];
    const { span, buffers } = flight;
    const { events, count, isSound } = this.client.deliver(result, span, buffers);
    this.isUnbroken = isSound && count === span.bounds.length - 1;
    flight.outcome = { result, count, isSound: this.isUnbroken };
    return events;
  }

  /** Waits for the oldest stretch, and returns whether the run may go on. */
  private collect(): boolean {
    const [{ span, buffers, outcome }] = this.jobs.collect(++this.collected);
    if (outcome && outcome.count > 0) {
      const { result, count, isSound } = outcome;
      this.places.good = span.bounds[count];
      this.tuned.stream.skipTo(this.places.good, isSound ? result.timing : undefined);
      this.client.follow(result, count, span, buffers);
    }
    this.jobs.returnBuffers(buffers);
    this.allowedInFlight = Math.min(this.maxInFlight, this.allowedInFlight + 1);
    return outcome?.isSound ?? false;
  }

  private end(isPlanned: boolean): void {
    const { stream } = this.tuned;
    const { start, good } = this.places;
    for (const { buffers } of this.jobs.collect()) this.jobs.returnBuffers(buffers);
    this.collected = this.submitted;
    stream.delegate = undefined;
    // If no block was good, the ordinary receiver is still where it stopped.
    if (good > start) stream.skipTo(this.client.resume(good));
    if (!isPlanned) this.backOff((good - start) / this.symbolRate);
    this.pausedUntil = good + (isPlanned ? this.plannedPause : this.pauseSeconds * this.symbolRate);
  }

  private backOff(runSeconds: number): void {
    const factor = runSeconds > WORTHWHILE_RUN * this.pauseSeconds ? 1 / 2 : 2;
    this.pauseSeconds = clamp(factor * this.pauseSeconds, PAUSE_SECONDS.first, PAUSE_SECONDS.max);
    this.allowedInFlight = 0;
  }
}
