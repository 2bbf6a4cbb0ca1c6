import type { MediaSample } from "../mp4/fragment.js";
import type { MediaSegment } from "./media.js";

/** Two samples whose times are this close are the same. */
export const SAME_SECONDS = 1e-3;
export const MAX_SPAN_SECONDS = 8;
/** A shorter step between two segments is left in the stream as a gap. */
const MIN_JUMP_SECONDS = 0.5;
/** After this many segments in a row with nothing new, an empty queue takes the sender to have restarted. */
const MIN_REJECTIONS = 2;
const MAX_QUEUED = { samples: 8192, bytes: 96 << 20 };

/** A stretch of the broadcast's time that has no jump. */
export interface Timeline {
  /** Adding it gives the multiplex's time. */
  offset: number;
  /** When its first segment came, by the multiplex's clock. */
  beganSeconds: number;
}

export interface Entry<Sample> {
  sample: Sample;
  timeline: Timeline;
}

/** What is kept of the segment that has the latest samples. Its samples' times are the broadcast's. */
interface Newest extends Pick<MediaSegment, "number" | "isWhole"> {
  firstSeconds: number;
  lastSeconds: number;
  endSeconds: number;
  arrivalSeconds: number;
}

export const timeOf = ({ sample, timeline }: Entry<MediaSample>): number =>
  sample.decodeSeconds + timeline.offset;

/** The samples of one track that are not yet due, in order and each once. */
export class TrackQueue<Sample extends MediaSample> {
  readonly entries: Entry<Sample>[] = [];
  /** The timeline of the segment that came last. */
  timeline?: Timeline;
  /** The last entry that has left. */
  sent?: Entry<Sample>;
  private bytes = 0;
  private rejections = 0;
  private newest?: Newest;

  /** `isSteady` is false for captions, which follow the other tracks and never set the delay. */
  constructor(readonly isSteady: boolean) {}

  /** When its last sample ends, by the multiplex's clock. */
  get endSeconds(): number {
    const last = this.entries.at(-1) ?? this.sent;
    return last ? timeOf(last) + Math.min(last.sample.durationSeconds, MAX_SPAN_SECONDS) : -Infinity;
  }

  /** Whether the sender's clock has jumped, as at a spliced advertisement. A repeated or a late segment is no jump. */
  isJump({ samples, number, isWhole }: MediaSegment, now: number): boolean {
    const { newest } = this;
    const start = samples[0].decodeSeconds;
    if (this.rejections >= MIN_REJECTIONS && this.entries.length === 0) return true;
    if (number === undefined || newest?.number === undefined || number <= newest.number) return false;
    if (start < newest.lastSeconds - MIN_JUMP_SECONDS) return true;
    if (number !== newest.number + 1 || !isWhole || !newest.isWhole) return false;
    // After a real pause of the encoder, the next segment comes that much later.
    const skippedSeconds = start - newest.endSeconds;
    const earlySeconds = start - newest.firstSeconds - (now - newest.arrivalSeconds);
    return skippedSeconds > MIN_JUMP_SECONDS && earlySeconds > skippedSeconds / 2;
  }

  /** How much later a new timeline must be to follow this track. The tracks' segments do not end at quite one time. */
  overlapWith(timeline: Timeline, start: number): number {
    const overlap = timeline === this.timeline ? 0 : this.endSeconds - (start + timeline.offset);
    return overlap > 0 && overlap < MIN_JUMP_SECONDS ? overlap : 0;
  }

  /** Returns the samples that were new. */
  add({ samples, number, isWhole }: MediaSegment<Sample>, timeline: Timeline, now: number): Sample[] {
    const fresh = this.decodable(samples, timeline).filter((sample) => this.insert({ sample, timeline }));
    const last = fresh.at(-1);
    this.timeline = timeline;
    this.rejections = last ? 0 : this.rejections + 1;
    if (last && last === this.entries.at(-1)?.sample)
      this.newest = {
        number,
        isWhole,
        firstSeconds: samples[0].decodeSeconds,
        lastSeconds: last.decodeSeconds,
        endSeconds: last.decodeSeconds + last.durationSeconds,
        arrivalSeconds: now,
      };
    return fresh;
  }

  /** Removes the entries before the first that is to stay. */
  takeUntil(stays: (entry: Entry<Sample>) => boolean): Entry<Sample>[] {
    const count = this.entries.findIndex(stays);
    const taken = this.entries.splice(0, count < 0 ? Infinity : count);
    for (const { sample } of taken) this.bytes -= sample.data.length;
    this.sent = taken.at(-1) ?? this.sent;
    return taken;
  }

  /** If another timeline has taken the place of a segment's first samples, those that depend on them go too. */
  private decodable(samples: Sample[], timeline: Timeline): Sample[] {
    const { sent } = this;
    if (!sent || sent.timeline === timeline) return samples;
    const hasRoom = (sample: Sample): boolean => timeOf({ sample, timeline }) >= timeOf(sent) + SAME_SECONDS;
    if (hasRoom(samples[0])) return samples;
    const first = samples.findIndex((sample) => sample.isSync && hasRoom(sample));
    return first < 0 ? [] : samples.slice(first);
  }

  /** Returns false for a sample that came twice, or after a later one had left. */
  private insert(entry: Entry<Sample>): boolean {
    const { entries, sent } = this;
    const seconds = timeOf(entry);
    const isFull = entries.length >= MAX_QUEUED.samples || this.bytes > MAX_QUEUED.bytes;
    const before = entries.findLastIndex((each) => timeOf(each) < seconds + SAME_SECONDS);
    const previous = before < 0 ? sent : entries[before];
    if (isFull || (previous && timeOf(previous) > seconds - SAME_SECONDS)) return false;
    entries.splice(before + 1, 0, entry);
    this.bytes += entry.sample.data.length;
    return true;
  }
}
