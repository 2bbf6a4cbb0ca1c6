import type { IndicatorName, Indicators } from "./indicators.js";

/** Raises indicators when something stays away too long: once for each absence. */
export class Watchdog {
  private seenAt: number;
  private raised = false;

  constructor(
    private readonly indicators: Indicators,
    private readonly limitSeconds: number,
    private readonly names: IndicatorName[],
    private readonly pid: number,
  ) {
    this.seenAt = indicators.seconds;
  }

  check(): void {
    if (this.raised || this.indicators.seconds - this.seenAt <= this.limitSeconds) return;
    this.raised = true;
    for (const name of this.names) this.indicators.raise(name, this.pid);
  }

  /** It has come. */
  feed(): void {
    this.check();
    this.excuse();
  }

  /** It may have come unseen. */
  excuse(): void {
    this.seenAt = this.indicators.seconds;
    this.raised = false;
  }
}
