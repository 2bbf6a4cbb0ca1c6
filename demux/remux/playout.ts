// A de-jitter buffer. Segments come in bursts and in any order, and their samples leave evenly and in order.
import { clamp } from "../../common/maths.js";
import type { MediaSample } from "../mp4/fragment.js";
import type { MediaSegment } from "./media.js";
import {
  type Entry,
  MAX_SPAN_SECONDS,
  SAME_SECONDS,
  type Timeline,
  timeOf,
  TrackQueue,
} from "./track-queue.js";

/** One track's segment may come a whole segment after another's, and then wait for its missing packets. */
const SPARE_SECONDS = 0.6;
/** A segment that is further than this from where it is expected starts a new timeline. */
const MAX_JUMP_SECONDS = 10;
/** The encoder's clock and ours differ. The delay is corrected at up to this rate, from the leads of each period. */
const DRIFT = { maxRate: 200e-6, periodSeconds: 30 };

export interface DueSample<Sample> {
  index: number;
  sample: Sample;
  /** By the multiplex's clock. */
  seconds: number;
  /** It is its track's first on a new timeline, so the step in its own time is no loss. */
  isSpliced: boolean;
}

/** Holds one service's samples until they are due. Its tracks share a timeline, which keeps them in step. */
export class Playout<Sample extends MediaSample> {
  /** Whether any video or audio has left. */
  hasStarted = false;
  private readonly queues = new Map<number, TrackQueue<Sample>>();
  private timeline?: Timeline;
  private readonly drift = { since: 0, lastSeconds: 0, minLead: Infinity, rate: 0, spanSeconds: 0 };

  /** The time of the first sample of video or audio that waits, or Infinity. */
  get firstSeconds(): number {
    return Math.min(...this.steadyQueues.flatMap(({ entries }) => entries.slice(0, 1).map(timeOf)));
  }

  /** The time of the last such sample, or -Infinity. */
  get lastSeconds(): number {
    return Math.max(...this.steadyQueues.flatMap(({ entries }) => entries.slice(-1).map(timeOf)));
  }

  /** No video or audio waits. */
  get isEmpty(): boolean {
    return this.lastSeconds === -Infinity;
  }

  /** A track of video or audio has come, but starts after the others, as its first segment was only partly received. */
  get hasLateStarter(): boolean {
    return this.steadyQueues.some(({ entries, sent }) => !sent && entries.length > 0);
  }

  private get steadyQueues(): TrackQueue<Sample>[] {
    return [...this.queues.values()].filter(({ isSteady }) => isSteady);
  }

  /** `isSteady` is false for captions. */
  push(index: number, segment: MediaSegment<Sample>, now: number, isSteady: boolean): void {
    const queue = this.queues.get(index) ?? new TrackQueue(isSteady);
    this.queues.set(index, queue);
    const start = segment.samples[0].decodeSeconds;
    const span = Math.min(segment.spanSeconds, MAX_SPAN_SECONDS);
    const known = this.timelineOf(queue, segment, now);
    if (!known && !isSteady && this.timeline) return;
    const timeline = known ?? this.begin(queue, start, span, now);
    if (isSteady) timeline.offset += queue.overlapWith(timeline, start);
    const first = queue.add(segment, timeline, now).at(0);
    if (first && isSteady) this.keepLead(timeline, first.decodeSeconds, span, now);
  }

  hasWaiting(index: number): boolean {
    return (this.queues.get(index)?.entries.length ?? 0) > 0;
  }

  remove(index: number): void {
    this.queues.delete(index);
  }

  /** Removes what is due by `now`. */
  release(now: number): DueSample<Sample>[] {
    this.correctDrift(now);
    if (!this.hasStarted) this.awaitStart(now);
    if (!this.hasStarted) return [];
    return [...this.queues].flatMap(([index, queue]) => {
      const { sent } = queue;
      const due = queue.takeUntil((entry) => timeOf(entry) > now);
      return due.map((entry, n) => ({
        index,
        sample: entry.sample,
        seconds: timeOf(entry),
        isSpliced: entry.timeline !== (n > 0 ? due[n - 1] : sent)?.timeline,
      }));
    });
  }

  /** Captions that are over before the first picture or sound are dropped. */
  private awaitStart(now: number): void {
    const seconds = Math.min(now, this.firstSeconds);
    const lasts = (entry: Entry<Sample>): boolean =>
      timeOf(entry) + entry.sample.durationSeconds > seconds + SAME_SECONDS;
    for (const queue of this.queues.values()) if (!queue.isSteady) queue.takeUntil(lasts);
    this.hasStarted = this.firstSeconds <= now;
  }

  /** The timeline that a segment is on. Undefined if it starts a new one. */
  private timelineOf(queue: TrackQueue<Sample>, segment: MediaSegment, now: number): Timeline | undefined {
    const start = segment.samples[0].decodeSeconds;
    const [shared, own] = [this.timeline, queue.timeline].map((timeline) =>
      timeline && this.fits(start + timeline.offset, now) ? timeline : undefined,
    );
    if (queue.isSteady && queue.isJump(segment, now)) return shared === queue.timeline ? undefined : shared;
    if (!shared || !own) return shared ?? own;
    // Just after another track has jumped, this one may still have a segment of the old timeline to come.
    const isRecent = now - shared.beganSeconds < segment.spanSeconds + SPARE_SECONDS;
    const stepOn = ({ offset }: Timeline): number => Math.abs(start + offset - queue.endSeconds);
    return isRecent && stepOn(own) < stepOn(shared) ? own : shared;
  }

  private fits(seconds: number, now: number): boolean {
    return seconds > now - MAX_JUMP_SECONDS && seconds < Math.max(now, this.lastSeconds) + MAX_JUMP_SECONDS;
  }

  /** A new timeline follows the old one with no gap, unless the track has run out. */
  private begin(queue: TrackQueue<Sample>, start: number, spanSeconds: number, now: number): Timeline {
    const dueSeconds = queue.entries.length > 0 ? queue.endSeconds : now + spanSeconds + SPARE_SECONDS;
    return (this.timeline = { offset: dueSeconds - start, beganSeconds: now });
  }

  /** A segment that is late makes the delay longer, so that none of it is lost. */
  private keepLead(timeline: Timeline, start: number, spanSeconds: number, now: number): void {
    const lead = start + timeline.offset - now;
    if (lead < (this.hasStarted ? 0 : SPARE_SECONDS)) timeline.offset += SPARE_SECONDS - lead;
    this.drift.minLead = Math.min(this.drift.minLead, start + timeline.offset - now);
    this.drift.spanSeconds = spanSeconds;
  }

  private correctDrift(now: number): void {
    const { drift, timeline } = this;
    if (timeline) timeline.offset += drift.rate * Math.min(1, now - drift.lastSeconds);
    drift.lastSeconds = now;
    if (now - drift.since < DRIFT.periodSeconds) return;
    const wanted = clamp(drift.minLead, SPARE_SECONDS, drift.spanSeconds + 2 * SPARE_SECONDS);
    const error = drift.minLead < Infinity ? wanted - drift.minLead : 0;
    drift.rate = clamp(error / DRIFT.periodSeconds, -DRIFT.maxRate, DRIFT.maxRate);
    drift.since = now;
    drift.minLead = Infinity;
  }
}
