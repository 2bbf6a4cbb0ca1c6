import type { Activity } from "./hour.js";
import type { ServiceAvailability, TunerCoverage } from "./report-schema.js";
import { clipped, lengthOf, type Run, type Span } from "./track.js";

const MAX_GAPS = 1000;
/** The last few seconds of a running probe have not been stored yet. */
export const MAX_DELAY_SECONDS = 10;

const CAUSES = {
  noRecord: "beyond retention, or before the probe first ran",
  down: "the probe was not running",
  tooRecent: "not yet recorded",
  elsewhere: "the tuner was on another channel",
  notJudged: "the service was not signalled, or not yet judged",
};

function increase<Key>(totals: Map<Key, number>, key: Key, seconds: number): void {
  totals.set(key, (totals.get(key) ?? 0) + seconds);
}

/** Adds up what one tuner was doing during a period, from its activities in time order. */
export class Coverage {
  private readonly channelSeconds = new Map<string | undefined, number>();
  private readonly gapSeconds = new Map<string, number>();
  private readonly gaps: TunerCoverage["gaps"] = [];
  private lastGap?: TunerCoverage["gaps"][number];
  private gapCount = 0;
  private cursor = -Infinity;

  /** `hasEarlier` says whether any record from before the period is kept. */
  constructor(
    private readonly period: Span,
    private hasEarlier: boolean,
  ) {}

  /** Returns the part of the run that is new. After the clock was set back, two runs can claim one second. */
  add(activity: Run<Activity>): Span {
    const run = clipped(activity, { start: this.cursor, end: Infinity });
    if (lengthOf(run) === 0) return run;
    const { channel, problem } = run.value;
    this.addGap({ start: this.cursor, end: run.start }, this.causeOfSilence);
    if (problem === undefined) increase(this.channelSeconds, channel, lengthOf(clipped(run, this.period)));
    else this.addGap(run, problem);
    this.cursor = run.end;
    this.hasEarlier = true;
    return run;
  }

  finish(name: string, now: number): TunerCoverage {
    const cause = now - this.cursor <= MAX_DELAY_SECONDS ? CAUSES.tooRecent : this.causeOfSilence;
    this.addGap({ start: this.cursor, end: Infinity }, cause);
    const notMeasuredSeconds = [...this.gapSeconds.values()].reduce((a, b) => a + b, 0);
    return { name, notMeasuredSeconds, gapCount: this.gapCount, gaps: this.gaps };
  }

  /** Explains the rest of the period, for a service of that channel with so many seconds of verdicts. */
  notMeasured(channel: string, verdictSeconds: number): ServiceAvailability["notMeasured"] {
    const tunedSeconds = [...this.channelSeconds.values()].reduce((a, b) => a + b, 0);
    const ownSeconds = this.channelSeconds.get(channel) ?? 0;
    const causes = new Map(this.gapSeconds)
      .set(CAUSES.elsewhere, tunedSeconds - ownSeconds)
      .set(CAUSES.notJudged, ownSeconds - verdictSeconds);
    return [...causes].map(([cause, seconds]) => ({ cause, seconds })).filter(({ seconds }) => seconds > 0);
  }

  private get causeOfSilence(): string {
    return this.hasEarlier ? CAUSES.down : CAUSES.noRecord;
  }

  private addGap(span: Span, cause: string): void {
    const { start, end } = clipped(span, this.period);
    if (end <= start) return;
    increase(this.gapSeconds, cause, end - start);
    if (this.lastGap?.end !== start || this.lastGap.cause !== cause) {
      this.lastGap = { start, end, seconds: 0, cause };
      if (++this.gapCount <= MAX_GAPS) this.gaps.push(this.lastGap);
    }
    this.lastGap.end = end;
    this.lastGap.seconds += end - start;
  }
}
