import type { FrontEndEvent, SignallingEvent } from "../../contract.js";

/** The lock is lost after this long without a decoded burst. */
const LOCK_TIMEOUT_SECONDS = 2;
const SIGNALLING_INTERVAL_SECONDS = 1;

/** The lock state of a burst receiver. It is locked while bursts decode, and reports its signalling once a second. */
export class Activity {
  isLocked = false;
  private lastBurstAt = -Infinity;
  private lastSignallingAt = -Infinity;

  constructor(private readonly describe: () => Omit<SignallingEvent, "type">) {}

  /** Records a decoded burst. The events that it returns must be emitted before the burst's own. */
  recordBurst(seconds: number): FrontEndEvent[] {
    const wasLocked = this.isLocked;
    this.isLocked = true;
    this.lastBurstAt = Math.max(this.lastBurstAt, seconds);
    return wasLocked ? [] : [{ type: "lock", locked: true, seconds: Math.max(0, seconds) }];
  }

  /** Moves the time on, once every burst before `seconds` has been recorded. */
  advanceTo(seconds: number): FrontEndEvent[] {
    if (seconds > this.lastBurstAt + LOCK_TIMEOUT_SECONDS) return this.end(seconds);
    if (!this.isLocked || seconds < this.lastSignallingAt + SIGNALLING_INTERVAL_SECONDS) return [];
    this.lastSignallingAt = seconds;
    return [{ type: "signalling", ...this.describe() }];
  }

  end(seconds: number): FrontEndEvent[] {
    if (!this.isLocked) return [];
    this.isLocked = false;
    this.lastSignallingAt = -Infinity;
    return [
      { type: "signalling", ...this.describe() },
      { type: "lock", locked: false, seconds },
    ];
  }
}
