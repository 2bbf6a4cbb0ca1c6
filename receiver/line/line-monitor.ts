import { z } from "zod";
import { rounded } from "../../common/units.js";
import { toDb } from "../../common/maths.js";
import { decimal } from "../../common/options/option-types.js";
import type { ReceiverEvent, ScopeEvent } from "../events.js";
import {
  assess,
  assessmentOptions,
  assessmentSchema,
  type LineRecord,
} from "../../pnm/diagnosis/assessment.js";
import { FecLog } from "./fec-log.js";
import { lastOfType, type Measurement, type MeasurementOrigin } from "../../pnm/measurements/measurement.js";
import { notchesIn, notchSchema, powerSchema, powersIn } from "../../pnm/measurements/power.js";
import { SoundingAccumulator } from "../../pnm/measurements/sounding-accumulator.js";

/** A simulated signal can have no power in a bin, and JSON has no infinity. */
export const MIN_POWER = 1e-20;

export const lineOptions = assessmentOptions.extend({
  calibration: decimal(-200, 200)
    .optional()
    .describe("the dBmV of a full-scale signal, for levels in dBmV and not dBFS"),
});

export const pnmSchema = assessmentSchema.extend({
  rxMerBySubcarrier: z
    .object({ firstHz: z.number(), stepHz: z.number(), db: z.array(z.number().nullable()) })
    .optional(),
  power: powerSchema.optional(),
  notches: z.array(notchSchema).optional().describe("the noise power ratio of each exclusion"),
});

export type Pnm = z.infer<typeof pnmSchema>;

/** Where and when a recording was made. */
export interface RecordingOrigin {
  frequency?: number;
  /** In seconds since 1970. */
  startTime?: number;
}

/** Gathers a reception's events into the measurements that a modem would make. */
export class LineMonitor {
  private readonly soundings: SoundingAccumulator;
  private readonly startTime: number;
  private readonly fecLogs = [new FecLog(60, 1440), new FecLog(1, 600)];
  private scope?: ScopeEvent;

  constructor(
    { frequency, startTime = Date.now() / 1000 }: RecordingOrigin,
    readonly options: z.output<typeof lineOptions>,
  ) {
    this.soundings = new SoundingAccumulator(frequency);
    this.startTime = startTime;
  }

  add(event: ReceiverEvent): void {
    if (event.type === "sounding") this.soundings.add(event);
    if (event.type === "impairment") this.soundings.addImpairment(event.impairment);
    if (event.type === "scope") this.addScope(event);
    if (event.type === "measurement") for (const log of this.fecLogs) log.add(event);
  }

  record(): LineRecord {
    const line = this.soundings.record(this.startTime);
    const origin = {
      time: this.startTime + (this.scope?.seconds ?? 0),
      channelId: this.soundings.total?.docsis?.channelId,
    };
    for (const summary of this.fecLogs.flatMap((log) => log.summary(this.startTime) ?? []))
      line.measurements.push({ ...origin, ...summary });
    if (this.scope) line.measurements.push(...this.scopeMeasurements(this.scope, line, origin));
    return line;
  }

  /** Undefined for an input that had no samples. */
  summary(): Pnm | undefined {
    const record = this.record();
    if (record.measurements.length === 0) return undefined;
    const rxMer = lastOfType(record.measurements, "rxmer");
    const spectrum = lastOfType(record.measurements, "spectrum");
    const { docsis, response } = this.soundings.total ?? {};
    return {
      ...assess(record, this.options),
      rxMerBySubcarrier: rxMer && {
        firstHz: rxMer.firstHz,
        stepHz: rxMer.stepHz,
        db: Array.from(rxMer.merDb, (mer) => (Number.isFinite(mer) ? rounded(mer, 1) : null)),
      },
      power: spectrum && {
        unit: spectrum.unit,
        ...powersIn(spectrum.segments[0], record.absolute, docsis?.plcBandHz),
      },
      notches: docsis && response && rxMer && notchesIn(docsis.notchPowers, response, rxMer),
    };
  }

  private addScope(event: ScopeEvent): void {
    this.soundings.addScope(event);
    const { powers, hits, averages } = this.scope ?? { ...event, averages: 0, hits: event.hits.map(() => 0) };
    const share = event.averages / (averages + event.averages);
    this.scope = {
      ...event,
      averages: averages + event.averages,
      powers: powers.map((power, k) => power + share * (event.powers[k] - power)),
      hits: hits.map((count, bin) => count + event.hits[bin]),
    };
  }

  private scopeMeasurements(
    { powers, hits, sampleRate, subBandHz = 0 }: ScopeEvent,
    { recording }: LineRecord,
    origin: MeasurementOrigin,
  ): Measurement[] {
    const { centreHz = 0, inverted = false } = recording ?? {};
    const { calibration } = this.options;
    const stepHz = sampleRate / powers.length;
    const levelsDb = Float32Array.from(
      inverted ? powers.toReversed() : powers,
      (power) => toDb(power + MIN_POWER) + (calibration ?? 0),
    );
    const lowestHz = centreHz + (inverted ? stepHz - subBandHz : subBandHz) - sampleRate / 2;
    const segment = { firstHz: lowestHz, stepHz, levelsDb };
    const dwell = hits.reduce((total, count) => total + count, 0);
    return [
      { type: "spectrum", ...origin, segments: [segment], unit: calibration === undefined ? "dBFS" : "dBmV" },
      { type: "histogram", time: origin.time, odd: false, dwellCounts: [dwell], hits: [...hits] },
    ];
  }
}
