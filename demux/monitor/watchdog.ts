import type { Fault } from "./fault.js";
import type { IndicatorName, Indicators } from "./indicators.js";

/** Raises an indicator when it is not fed within its time limit. The fault lasts from one arrival to the next. */
export class Watchdog {
  private seenAt: number;
  private fault?: Fault;

  constructor(
    private readonly indicators: Indicators,
    private readonly limitSeconds: number,
    private readonly name: IndicatorName,
    private readonly pid: number,
    private readonly detail?: string,
  ) {
    this.seenAt = indicators.time.seconds;
  }

  /** Nothing counts as absent while the input itself is (TR 101 290 clause 5.2.1). */
  check(): void {
    const { seconds, resumedSeconds } = this.indicators.time;
    const since = Math.max(this.seenAt, resumedSeconds);
    if (this.fault || seconds - since <= this.limitSeconds) return;
    this.fault = this.indicators.begin(this.name, this.pid, since, this.detail);
  }

  /** Records an arrival, and raises the indicator if it was late. */
  feed(): void {
    this.check();
    this.restart();
  }

  /** Ends any fault and restarts the timeout without a check, for when an arrival is not due or could not be seen. */
  restart(seconds = this.indicators.time.seconds): void {
    this.seenAt = seconds;
    if (!this.fault) return;
    this.indicators.end(this.fault, seconds);
    this.fault = undefined;
  }
}
