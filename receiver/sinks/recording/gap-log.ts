import { rounded } from "../../../common/units.js";
import type { Gap } from "./index-file.js";

export const CAUSES = {
  absent: "The service sent no video or audio.",
  noSignal: "Nothing was received.",
  noLock: "There was no signal.",
  scrambled: "The service was scrambled.",
  loss: "Packets were lost or damaged.",
  down: "The recorder was not running.",
};

const MAX_LISTED_GAPS = 20;
/** Losses that are closer than this are one gap. */
const JOINING_SECONDS = 1;
/** A loss is placed by the PCRs around it, so it is taken to last at least their usual interval. */
const MIN_LOSS_SECONDS = 0.04;
/** A gap that lasts is written in pieces of this length, so that a crash does not lose its cause. */
const PIECE_SECONDS = 300;
/** The cause of an outage takes a few seconds to be known, so a shorter piece takes the cause that follows it. */
const MIN_PIECE_SECONDS = 5;

export const roundedGap = ({ start, end, cause }: Gap): Gap => ({
  start: rounded(start, 3),
  end: rounded(end, 3),
  cause,
});

/** Adds a gap to a list, as part of the last one if it continues that. Returns whether it was a new one. */
export function joinGap(gaps: Gap[], gap: Gap): boolean {
  const last = gaps.at(-1);
  const isJoined =
    last?.cause === gap.cause && gap.start >= last.start && gap.start <= last.end + JOINING_SECONDS;
  if (isJoined) last.end = Math.max(last.end, gap.end);
  else gaps.push({ ...gap });
  return !isJoined;
}

/** What a recording lacks. */
export class GapLog {
  missingSeconds = 0;
  count = 0;
  /** The latest gaps. */
  readonly listed: Gap[] = [];
  /** Why video and audio are missing, or would be if they stopped now. */
  cause = CAUSES.noSignal;
  /** The start of what has not been written of the gap that lasts. */
  openSince?: number;
  private loss?: Gap;

  constructor(private readonly write: (gap: Gap) => void) {}

  /** Counts a gap that the index has already. */
  recall(gap: Gap): void {
    const last = this.listed.at(-1);
    const counted = last && gap.start >= last.start ? Math.max(gap.start, last.end) : gap.start;
    this.missingSeconds += Math.max(0, gap.end - counted);
    if (joinGap(this.listed, gap)) this.count++;
    this.listed.splice(0, this.listed.length - MAX_LISTED_GAPS);
  }

  add(gap: Gap): void {
    // The first packets after an outage show a loss before the clock shows the outage.
    const { loss } = this;
    const isSameEvent =
      loss !== undefined && Math.abs(gap.start - loss.start) < JOINING_SECONDS && loss.end <= gap.end;
    if (isSameEvent) this.loss = undefined;
    this.flushLoss();
    this.record(isSameEvent ? { ...gap, start: Math.min(gap.start, loss.start) } : gap);
  }

  addLoss(start: number, time: number): void {
    const end = time + MIN_LOSS_SECONDS;
    if (this.loss && start > this.loss.end + JOINING_SECONDS) this.flushLoss();
    this.loss = { start: Math.min(start, this.loss?.start ?? start), end, cause: CAUSES.loss };
  }

  /** Writes the losses that began before a time. Until then, more may join them. */
  flushLoss(before = Infinity): void {
    const { loss } = this;
    if (!loss || loss.start >= before) return;
    this.loss = undefined;
    this.record(loss);
  }

  begin(time: number): void {
    this.openSince ??= time;
  }

  /** Gives the cause from now on. Call it now and then while a gap lasts. */
  explain(cause: string, now: number): void {
    const seconds = now - (this.openSince ?? now);
    if (seconds > (cause === this.cause ? PIECE_SECONDS : MIN_PIECE_SECONDS)) {
      this.end(now);
      this.begin(now);
    }
    this.cause = cause;
  }

  /** Ends the gap that lasts. One of under `graceSeconds` is only the time that packets take to arrive. */
  end(time: number, graceSeconds = 0): void {
    const { openSince: start = time, cause } = this;
    this.openSince = undefined;
    if (time - start > graceSeconds) this.add({ start, end: time, cause });
  }

  private record(gap: Gap): void {
    this.recall(gap);
    this.write(gap);
  }
}
