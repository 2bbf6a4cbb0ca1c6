import { rounded } from "../../common/units.js";
import { DOCSIS_LINK } from "../../demux/ip/capture-writer.js";
import type { Sounding } from "../../frontends/contract.js";
import type { ReceiverEvent } from "../../receiver/events.js";
import {
  assess,
  type Assessment,
  type AssessmentOptions,
  type LineRecord,
} from "../../pnm/diagnosis/assessment.js";
import { FaultTracker } from "../../pnm/diagnosis/fault-tracker.js";
import type { Finding } from "../../pnm/diagnosis/finding.js";
import { fixedBytes } from "../../pnm/files/fields.js";
import { merBytes } from "../../pnm/files/subcarrier-files.js";
import type { RecordingOrigin } from "../../receiver/line/line-monitor.js";
import { lastOfType } from "../../pnm/measurements/measurement.js";
import { SoundingAccumulator } from "../../pnm/measurements/sounding-accumulator.js";
import { type MeasurementInterval, IntervalMeter } from "../../receiver/line/timeline.js";
import type { Sink } from "../../receiver/sinks/sink.js";
import type { NetworkReading } from "../probe/service-reading.js";
import type { History } from "./history.js";
import { compressed, type HistoryRecord, SWEEP_SECONDS } from "./record.js";
import { UpstreamHistory } from "./upstream-history.js";

/** Each assessment of the line combines this many channel soundings. */
const SOUNDINGS_PER_ASSESSMENT = 5;

/** The data of a record in the series "seconds" or "minutes". */
export interface IntervalData extends Omit<MeasurementInterval, "index"> {
  /** Only a probe's records have these. */
  bitRate?: number;
  network?: NetworkReading;
}

/** Turns a reception's events into the records of its history. */
export class HistorySink implements Sink {
  private readonly meters: IntervalMeter[];
  private readonly follower = new FaultTracker();
  private readonly startTime: number;
  private readonly soundings: SoundingAccumulator;
  private readonly upstreams: UpstreamHistory;
  private pendingSoundings = 0;
  private faults: Finding[] = [];
  private sweptAt = -Infinity;
  private mode?: string;
  private seconds = 0;
  /** How far the input has been read. A stream of packets has no measurements to tell the time by. */
  private readSeconds = 0;
  private events = 0;

  constructor(
    private readonly history: Pick<History, "add"> & { addPlantFile?: (bytes: Uint8Array) => void },
    provenance: RecordingOrigin,
    private readonly options: AssessmentOptions,
    private readonly onAssessed?: (record: LineRecord, assessment: Assessment) => void,
  ) {
    this.startTime = provenance.startTime ?? Date.now() / 1000;
    this.soundings = new SoundingAccumulator(provenance.frequency);
    this.meters = [this.meterFor("seconds", 1), this.meterFor("minutes", 60)];
    const addRecord = (data: object, seconds: number): void =>
      this.add({ series: "upstreams", data }, Math.round(1000 * seconds), seconds);
    this.upstreams = new UpstreamHistory({ addRecord, addPlantFile: history.addPlantFile }, this.startTime);
  }

  push(event: ReceiverEvent): void {
    if ("seconds" in event && event.type !== "progress" && event.type !== "scope")
      this.seconds = event.seconds;
    if (event.type === "measurement") for (const meter of this.meters) meter.add(event);
    if (event.type === "sounding") this.addSounding(event);
    if (event.type === "impairment") this.soundings.addImpairment(event.impairment);
    if (event.type === "scope") this.soundings.addScope(event);
    if (event.type === "progress") this.readSeconds = event.seconds ?? this.readSeconds;
    if (event.type === "datagrams" && event.linkType === DOCSIS_LINK)
      this.upstreams.push(event.packets, this.readSeconds);
    if (event.type === "lock" && !event.locked) this.upstreams.interrupt();
    if (event.type === "lock")
      this.addEvent({ event: event.locked ? "locked" : "unlocked", standard: event.standard });
    if (event.type !== "signalling" || event.mode === this.mode) return;
    this.mode = event.mode;
    this.addEvent({ event: "mode", standard: event.standard, mode: event.mode });
  }

  ready(): Promise<void> {
    return Promise.resolve();
  }

  /** Gives out the measurements so far, so that a probe can put them in the record of its own second. */
  endSecond(): void {
    this.meters[0].flush();
  }

  /** Flushes what is pending when the tuner changes channel. Reception may resume later. */
  pause(): void {
    this.endSecond();
    this.upstreams.interrupt();
    if (this.pendingSoundings > 0) this.assessLine(false);
  }

  close(): Promise<void> {
    for (const meter of this.meters) meter.flush();
    this.upstreams.close(this.readSeconds);
    if (this.pendingSoundings > 0) this.assessLine(true);
    return Promise.resolve();
  }

  /** The id derives from the recording's start time, so that receiving one file twice stores it once. */
  private add(record: Omit<HistoryRecord, "id" | "time">, number: number, seconds: number): void {
    this.history.add({
      ...record,
      id: `${Math.round(1000 * this.startTime)}:${number}`,
      time: rounded(this.startTime + seconds, 3),
    });
  }

  private addEvent(data: object): void {
    this.add({ series: "events", data }, this.events++, this.seconds);
  }

  private meterFor(series: "seconds" | "minutes", seconds: number): IntervalMeter {
    const round = (value?: number): number | undefined => value && rounded(value, 2);
    return new IntervalMeter(seconds, ({ index, counters, ...figures }) => {
      const data: IntervalData = {
        merDb: round(figures.merDb),
        leastMerDb: round(figures.leastMerDb),
        frequencyOffsetHz: round(figures.frequencyOffsetHz),
        counters,
      };
      this.add({ series, data }, index, index * seconds);
    });
  }

  private addSounding(sounding: Sounding): void {
    this.soundings.add(sounding);
    if (++this.pendingSoundings >= SOUNDINGS_PER_ASSESSMENT) this.assessLine(false);
  }

  private assessLine(isLast: boolean): void {
    const record = this.soundings.record(this.startTime);
    const assessment = assess(record, this.options);
    const { findings, rxMer: statistics } = assessment;
    this.onAssessed?.(record, assessment);
    const hasChanged = this.recordFindings(findings);
    const rxMer = lastOfType(record.measurements, "rxmer");
    const response = lastOfType(record.measurements, "channel-estimate");
    this.soundings.clear();
    this.pendingSoundings = 0;
    const isDue = isLast || hasChanged || this.seconds - this.sweptAt >= SWEEP_SECONDS;
    if (!rxMer || !response || !isDue) return;
    this.sweptAt = this.seconds;
    const { firstHz, stepHz } = rxMer;
    const data = { firstHz, stepHz, absolute: record.absolute, rxMer: statistics, findings };
    const arrays = compressed({
      mer: merBytes(rxMer.merDb),
      response: Uint8Array.from(fixedBytes(response.values, 0x2000)),
    });
    this.add({ series: "sweeps", data, arrays }, Math.round(1000 * this.seconds), this.seconds);
  }

  /** Records the faults that have appeared or cleared, and returns whether there were any. */
  private recordFindings(findings: Finding[]): boolean {
    const { fresh, over } = this.follower.compare(this.faults, findings);
    for (const finding of over) this.addEvent({ event: "cleared", finding });
    for (const finding of fresh) this.addEvent({ event: "found", finding });
    this.faults = [...this.faults.filter((fault) => !over.includes(fault)), ...fresh];
    return fresh.length + over.length > 0;
  }
}
