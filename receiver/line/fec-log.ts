import { DATA_PROFILES, NCP_PROFILE } from "../../demux/docsis/dpd.js";
import { profileCounter } from "../../demux/docsis/mac-layer.js";
import { range } from "../../common/maths.js";
import type { MeasurementEvent } from "../events.js";
import type { FecSummary } from "../../pnm/measurements/measurement.js";
import { type MeasurementInterval, IntervalMeter } from "./timeline.js";

/** The counters of each profile's total, corrected and uncorrectable. Modems count NCP fields as profile 255. */
const COUNTERS = [
  { id: NCP_PROFILE, names: ["ncpFields", "", "ncpCrcFailures"] },
  ...range(0, DATA_PROFILES - 1).map((id) => ({
    id,
    names: ["codewords", "corrected", "uncorrectable"].map((name) => profileCounter(id, name)),
  })),
];

/** A rolling summary of the codewords of each profile (DOCSIS 3.1 PHY clause 9.3.7). */
export class FecLog {
  private readonly intervals: MeasurementInterval[] = [];
  private readonly meter: IntervalMeter;

  constructor(
    private readonly intervalSeconds: number,
    private readonly length: number,
  ) {
    this.meter = new IntervalMeter(intervalSeconds, (interval) => {
      if (this.intervals.push(interval) > length) this.intervals.shift();
    });
  }

  add(measurement: MeasurementEvent): void {
    this.meter.add(measurement);
  }

  /** `startTime` is the recording's, in seconds since 1970. */
  summary(startTime: number): FecSummary | undefined {
    const { intervalSeconds, meter } = this;
    const all = this.intervals.concat(meter.partial ?? []).slice(-this.length);
    const profiles = COUNTERS.filter(({ names }) => all.some(({ counters }) => names[0] in counters)).map(
      ({ id, names }) => ({
        id,
        intervals: all.map(({ index, counters }) => {
          const [total, corrected, uncorrectable] = names.map((name) =>
            name in counters ? counters[name] : 0,
          );
          return { time: Math.floor(startTime) + index * intervalSeconds, total, corrected, uncorrectable };
        }),
      }),
    );
    return profiles.length > 0 ? { type: "fec-summary", intervalSeconds, profiles } : undefined;
  }
}
