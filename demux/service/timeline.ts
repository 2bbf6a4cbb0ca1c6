import { pcrSeconds } from "../ts/packet.js";

/** Timestamps are at most 0.7 s apart (ISO/IEC 13818-1, clause 2.7.4), and a still picture may last a second. */
export const MAX_STEP_SECONDS = 1.2;
/** A stamp that is only this far behind the last came out of order, and is ignored. */
const MAX_REORDER_SECONDS = 0.5;
/** After a discontinuity_indicator, only a step as short as that between two PCRs is believed. */
const MAX_FLAGGED_STEP_SECONDS = 0.1;
/** Another source takes over once it has given this many stamps, over this long, while the leader gave none. */
const TAKEOVER = { stamps: 3, seconds: 1 };

/** The kinds of stamp, from the least trusted to the most. */
export const RANK = { arrival: 0, pes: 1, pcr: 2 };

/** Evidence of how much time has passed, for when the stream's own clock leaps. */
export interface Stopwatch {
  /** Called whenever the timeline has moved. */
  restart(seconds: number): void;
  /** The time since then. It is `step`, if the stream's clock may have run on for that long. */
  elapsed(step?: number): number;
}

interface Reading {
  stamp: number;
  seconds: number;
  shiftSeconds: number;
}

interface Source {
  rank: number;
  latest: Reading;
  /** Its last reading before the leader's last stamp, and the number of its stamps since. */
  anchor: Reading;
  unledStamps: number;
  isRegular: boolean;
  moves: number;
}

/**
 * A stream's time, which never goes back. It follows the PCR, or a track's timestamps while there is none. It runs
 * through a wrap of the clock, keeps the length of an outage, and closes up a change of time base.
 */
export class Timeline {
  seconds = 0;
  /** Adding this to the stream's timestamps undoes every change of time base so far. */
  shiftSeconds = 0;
  private readonly sources = new Map<number, Source>();
  private leader?: Source;
  private moves = 0;

  constructor(private readonly stopwatch: Stopwatch) {}

  get hasOwnClock(): boolean {
    return (this.leader?.rank ?? RANK.arrival) > RANK.arrival;
  }

  /** Takes a stamp in 27 MHz ticks. Returns true if the time has only caught up with a source that never paused. */
  push(rank: number, pid: number, stamp: number, isFlagged = false): boolean {
    const source = this.sourceOf(rank, pid, stamp);
    const step = pcrSeconds(source.latest.stamp, stamp);
    if (step < 0 && step > -MAX_REORDER_SECONDS && !isFlagged) return false;
    let hasCaughtUp = false;
    if (source === this.leader) this.move(step, isFlagged);
    else hasCaughtUp = this.follow(source, stamp, step);
    source.latest = this.readingOf(stamp);
    source.moves = this.moves;
    return hasCaughtUp;
  }

  private readingOf(stamp: number): Reading {
    return { stamp, seconds: this.seconds, shiftSeconds: this.shiftSeconds };
  }

  private sourceOf(rank: number, pid: number, stamp: number): Source {
    const key = 4 * pid + rank;
    const known = this.sources.get(key);
    if (known) return known;
    const latest = this.readingOf(stamp);
    const source = { rank, latest, anchor: latest, unledStamps: 0, isRegular: true, moves: -1 };
    this.sources.set(key, source);
    return source;
  }

  private follow(source: Source, stamp: number, step: number): boolean {
    if (source.moves !== this.moves)
      Object.assign(source, { anchor: source.latest, unledStamps: 0, isRegular: true });
    const { anchor } = source;
    source.unledStamps++;
    source.isRegular &&= step >= 0 && step <= MAX_STEP_SECONDS;
    const shifted = pcrSeconds(anchor.stamp, stamp) + this.shiftSeconds - anchor.shiftSeconds;
    const ahead = shifted - (this.seconds - anchor.seconds);
    const hasOutlasted = source.unledStamps >= TAKEOVER.stamps && Math.abs(ahead) > TAKEOVER.seconds;
    if (this.leader && source.rank <= this.leader.rank && !hasOutlasted) return false;
    this.leader = source;
    if (source.isRegular || Math.abs(ahead) <= MAX_STEP_SECONDS) this.advance(Math.max(0, ahead));
    else this.move(ahead, false);
    return source.isRegular;
  }

  private move(step: number, isFlagged: boolean): void {
    if (step >= 0 && step <= (isFlagged ? MAX_FLAGGED_STEP_SECONDS : MAX_STEP_SECONDS))
      return this.advance(step);
    const elapsed = this.stopwatch.elapsed(isFlagged || step < 0 ? undefined : step);
    this.shiftSeconds += elapsed - step;
    this.advance(elapsed);
  }

  private advance(seconds: number): void {
    this.seconds += seconds;
    this.moves++;
    this.stopwatch.restart(this.seconds);
  }
}
