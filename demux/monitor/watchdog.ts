import type { IndicatorName, Indicators } from "./indicators.js";

/** Raises an indicator when it is not fed within its time limit, once for each absence. */
export class Watchdog {
  private seenAt: number;
  private raised = false;

  constructor(
    private readonly indicators: Indicators,
    private readonly limitSeconds: number,
    private readonly name: IndicatorName,
    private readonly pid: number,
  ) {
    this.seenAt = indicators.seconds;
  }

  check(): void {
    if (this.raised || this.indicators.seconds - this.seenAt <= this.limitSeconds) return;
    this.raised = true;
    this.indicators.raise(this.name, this.pid);
  }

  /** Records an arrival, and raises the indicator if it was late. */
  feed(): void {
    this.check();
    this.restart();
  }

  /** Restarts the timeout without a check, for when an arrival could not have been observed. */
  restart(): void {
    this.seenAt = this.indicators.seconds;
    this.raised = false;
  }
}
