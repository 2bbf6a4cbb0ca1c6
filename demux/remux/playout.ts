// A de-jitter buffer. Segments come in bursts and in any order, and their samples leave evenly and in order.
import { clamp } from "../../common/maths.js";
import type { MediaSample } from "../mp4/fragment.js";

/** One track's segment may come a whole segment after another's, and then wait for its missing packets. */
const SPARE_SECONDS = 0.6;
const MAX_SPAN_SECONDS = 8;
/** A segment that is further than this from where it is expected starts a new timeline. */
const MAX_JUMP_SECONDS = 10;
/** Two samples whose times are this close are the same. */
const SAME_SECONDS = 1e-3;
const MIN_REJECTIONS = 2;
const MAX_QUEUED = { samples: 8192, bytes: 96 << 20 };
/** The encoder's clock and ours differ. The delay is corrected at up to this rate, from the leads of each period. */
const DRIFT = { maxRate: 200e-6, periodSeconds: 30 };

/** A stretch of the broadcast's time that has no jump. Adding `offset` gives the multiplex's time. */
interface Timeline {
  offset: number;
}

interface Entry {
  sample: MediaSample;
  timeline: Timeline;
}

interface Queue {
  isSteady: boolean;
  entries: Entry[];
  bytes: number;
  timeline?: Timeline;
  sent?: Entry;
  /** The segments in a row that had nothing new. */
  rejections: number;
}

const timeOf = ({ sample, timeline }: Entry): number => sample.decodeSeconds + timeline.offset;

/** Removes the entries before the first that is to stay. */
function takeUntil(queue: Queue, stays: (entry: Entry) => boolean): Entry[] {
  const count = queue.entries.findIndex(stays);
  const taken = queue.entries.splice(0, count < 0 ? Infinity : count);
  for (const { sample } of taken) queue.bytes -= sample.data.length;
  queue.sent = taken.at(-1) ?? queue.sent;
  return taken;
}

/** Holds one service's samples until they are due. Its tracks share a timeline, which keeps them in step. */
export class Playout {
  /** Whether any video or audio has left. */
  hasStarted = false;
  private readonly queues = new Map<number, Queue>();
  private timeline?: Timeline;
  private readonly drift = { since: 0, lastSeconds: 0, minLead: Infinity, rate: 0, spanSeconds: 0 };

  /** The time of the first sample of video or audio that waits, or Infinity. */
  get firstSeconds(): number {
    return Math.min(...this.steadyQueues.flatMap(({ entries }) => entries.slice(0, 1).map(timeOf)));
  }

  /** The time of the last, or -Infinity. */
  get lastSeconds(): number {
    return Math.max(...this.steadyQueues.flatMap(({ entries }) => entries.slice(-1).map(timeOf)));
  }

  private get steadyQueues(): Queue[] {
    return [...this.queues.values()].filter(({ isSteady }) => isSteady);
  }

  /** `isSteady` is false for captions, which follow the other tracks and never set the delay. */
  push(index: number, samples: MediaSample[], spanSeconds: number, now: number, isSteady: boolean): void {
    const queue = this.queues.get(index) ?? { isSteady, entries: [], bytes: 0, rejections: 0 };
    this.queues.set(index, queue);
    const start = samples[0].decodeSeconds;
    const span = Math.min(spanSeconds, MAX_SPAN_SECONDS);
    const known = [this.timeline, queue.timeline].find((each) => each && this.fits(start + each.offset, now));
    if (!known && !isSteady && this.timeline) return;
    const hasRestarted = isSteady && queue.rejections >= MIN_REJECTIONS && queue.entries.length === 0;
    const isOld = known === queue.timeline && hasRestarted;
    const timeline = known && !isOld ? known : this.begin(queue, start, now + span + SPARE_SECONDS);
    const fresh = samples.filter((sample) => this.insert(queue, { sample, timeline }));
    queue.timeline = timeline;
    queue.rejections = fresh.length > 0 ? 0 : queue.rejections + 1;
    if (fresh.length > 0 && isSteady) this.keepLead(timeline, fresh[0].decodeSeconds, span, now);
  }

  remove(index: number): void {
    this.queues.delete(index);
  }

  /** Passes on what is due by `now`, with its time by the multiplex's clock. */
  release(now: number, send: (index: number, sample: MediaSample, seconds: number) => void): void {
    this.correctDrift(now);
    if (!this.hasStarted) this.awaitStart(now);
    if (!this.hasStarted) return;
    for (const [index, queue] of this.queues) {
      for (const entry of takeUntil(queue, (each) => timeOf(each) > now))
        send(index, entry.sample, timeOf(entry));
    }
  }

  /** Captions that are over before the first picture or sound are dropped. */
  private awaitStart(now: number): void {
    const seconds = Math.min(now, this.firstSeconds);
    const lasts = (entry: Entry): boolean =>
      timeOf(entry) + entry.sample.durationSeconds > seconds + SAME_SECONDS;
    for (const queue of this.queues.values()) if (!queue.isSteady) takeUntil(queue, lasts);
    this.hasStarted = this.firstSeconds <= now;
  }

  private fits(seconds: number, now: number): boolean {
    return seconds > now - MAX_JUMP_SECONDS && seconds < Math.max(now, this.lastSeconds) + MAX_JUMP_SECONDS;
  }

  /** A new timeline follows what the track still has of the old one. */
  private begin({ entries }: Queue, start: number, earliestSeconds: number): Timeline {
    const last = entries.at(-1);
    const end = last ? timeOf(last) + Math.min(last.sample.durationSeconds, MAX_SPAN_SECONDS) : -Infinity;
    return (this.timeline = { offset: Math.max(earliestSeconds, end) - start });
  }

  /** Returns false for a sample that came twice, or after a later one had left. */
  private insert(queue: Queue, entry: Entry): boolean {
    const { entries, sent } = queue;
    const seconds = timeOf(entry);
    const isFull = entries.length >= MAX_QUEUED.samples || queue.bytes > MAX_QUEUED.bytes;
    const before = entries.findLastIndex((each) => timeOf(each) < seconds + SAME_SECONDS);
    const previous = before < 0 ? sent : entries[before];
    if (isFull || (previous && timeOf(previous) > seconds - SAME_SECONDS)) return false;
    entries.splice(before + 1, 0, entry);
    queue.bytes += entry.sample.data.length;
    return true;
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
