import type { MeasurementEvent } from "../events.js";
import { Meter } from "../meter.js";

/** The measurements of one second or one minute. */
export interface MeasurementInterval extends Omit<MeasurementEvent, "type" | "seconds" | "symbols"> {
  /** Counted from the start of the recording. */
  index: number;
  /** The lowest MER among its measurements. */
  leastMerDb?: number;
}

/** Sums measurements over equal intervals of a recording. An interval with no measurement is left out. */
export class IntervalMeter {
  private current?: { index: number; meter: Meter; leastMerDb?: number };

  constructor(
    private readonly seconds: number,
    private readonly deliver: (interval: MeasurementInterval) => void,
  ) {}

  /** The interval that has not ended yet. */
  get partial(): MeasurementInterval | undefined {
    if (!this.current) return undefined;
    const { index, meter, leastMerDb } = this.current;
    const { merDb, frequencyOffsetHz, counters } = meter.read();
    return { index, merDb, leastMerDb, frequencyOffsetHz, counters };
  }

  add(measurement: MeasurementEvent): void {
    // A measurement is stamped with its end, but belongs to the interval that holds its middle.
    const index = Math.max(0, Math.floor((measurement.seconds - 0.05) / this.seconds));
    if (index > (this.current?.index ?? index)) this.flush();
    this.current ??= { index, meter: new Meter() };
    const { current } = this;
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
