import type { MeasurementEvent } from "../events.js";
import { Meter } from "../meter.js";

/** The measurements of one second or one minute. */
export interface Interval extends Omit<MeasurementEvent, "type" | "seconds" | "symbols"> {
  /** Counted from the start of the recording. */
  index: number;
  /** The worst of its tenths of a second. */
  leastMerDb?: number;
}

/** Sums measurements up over equal stretches of a recording. One in which nothing was measured is left out. */
export class IntervalMeter {
  private current?: { index: number; meter: Meter; leastMerDb?: number };

  constructor(
    private readonly seconds: number,
    private readonly deliver: (interval: Interval) => void,
  ) {}

  /** The interval that has not ended yet. */
  get partial(): Interval | undefined {
    if (!this.current) return undefined;
    const { index, meter, leastMerDb } = this.current;
    const { merDb, frequencyOffsetHz, counters } = meter.read();
    return { index, merDb, leastMerDb, frequencyOffsetHz, counters };
  }

  add(measurement: MeasurementEvent): void {
    // A measurement bears the time of its end, and belongs with its middle.
    const index = Math.max(0, Math.floor((measurement.seconds - 0.05) / this.seconds));
    if (index > (this.current?.index ?? index)) this.flush();
    const current = (this.current ??= { index, meter: new Meter() });
    current.meter.addMeasurement(measurement);
    if (measurement.merDb !== undefined)
      current.leastMerDb = Math.min(current.leastMerDb ?? Infinity, measurement.merDb);
  }

  flush(): void {
    const { partial } = this;
    this.current = undefined;
    if (partial) this.deliver(partial);
  }
}
