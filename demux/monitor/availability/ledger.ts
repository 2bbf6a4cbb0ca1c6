import { rounded } from "../../../common/units.js";
import type { ServiceFields } from "../fields.js";

/** Sums one service's time. A period is entered only once it is decided, so that no total ever goes down. */
export class Ledger {
  private onAirSeconds = 0;
  private lostSeconds = 0;
  private erroredSeconds = 0;
  private lastErroredSecond = -1;

  constructor(private settledSeconds: number) {}

  /** Enters the time from the last entry up to `seconds`. */
  enter(verdict: "on-air" | "lost" | "unjudged", seconds: number): void {
    const length = seconds - this.settledSeconds;
    if (length <= 0) return;
    if (verdict === "on-air") this.onAirSeconds += length;
    if (verdict === "lost") this.lostSeconds += length;
    this.settledSeconds = seconds;
  }

  /** Counts each whole second of the clock that this period touches, once. */
  addErrors(startSeconds: number, endSeconds = startSeconds): void {
    const first = Math.max(Math.floor(startSeconds), this.lastErroredSecond + 1);
    const last = Math.floor(endSeconds);
    if (last < first) return;
    this.erroredSeconds += last - first + 1;
    this.lastErroredSecond = last;
  }

  /** There is no availability for less than `minSeconds`, in which no outage could have been found. */
  describe(minSeconds: number): ServiceFields {
    const judged = this.onAirSeconds + this.lostSeconds;
    return {
      availability: judged >= minSeconds ? rounded(this.onAirSeconds / judged, 6) : undefined,
      judgedSeconds: rounded(judged, 3),
      onAirSeconds: rounded(this.onAirSeconds, 3),
      erroredSeconds: this.erroredSeconds,
    };
  }
}
