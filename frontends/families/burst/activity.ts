import type { FrontEndEvent, SignallingEvent } from "../../contract.js";

const QUIET_SECONDS = 2;
const TELLING_SECONDS = 1;

/** The lock of a receiver of bursts, which lasts while they come, and its signalling, which changes with each. */
export class Activity {
  isLocked = false;
  private heardAt = -Infinity;
  private toldAt = -Infinity;

  constructor(private readonly describe: () => Omit<SignallingEvent, "type">) {}

  /** Something was decoded. The events go before its own. */
  hear(seconds: number): FrontEndEvent[] {
    const wasLocked = this.isLocked;
    this.isLocked = true;
    this.heardAt = Math.max(this.heardAt, seconds);
    return wasLocked ? [] : [{ type: "lock", locked: true, seconds: Math.max(0, seconds) }];
  }

  /** All before `seconds` has been heard. */
  pass(seconds: number): FrontEndEvent[] {
    if (seconds > this.heardAt + QUIET_SECONDS) return this.end(seconds);
    if (!this.isLocked || seconds < this.toldAt + TELLING_SECONDS) return [];
    this.toldAt = seconds;
    return [{ type: "signalling", ...this.describe() }];
  }

  end(seconds: number): FrontEndEvent[] {
    if (!this.isLocked) return [];
    this.isLocked = false;
    this.toldAt = -Infinity;
    return [
      { type: "signalling", ...this.describe() },
      { type: "lock", locked: false, seconds },
    ];
  }
}
