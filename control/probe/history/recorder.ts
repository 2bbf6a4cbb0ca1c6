import { rounded } from "../../../common/units.js";
import type { Archive } from "../../store/availability/archive.js";
import { Ledger } from "../../store/availability/ledger.js";
import type { Span } from "../../store/availability/track.js";
import type { History } from "../../store/history.js";
import type { IntervalData } from "../../store/history-sink.js";
import { type HistoryRecord, packedServices, type Series } from "../../store/record.js";
import type { Reading } from "../reading.js";
import type { LiveCue } from "../service-reading.js";
import { ChannelTotals } from "./channel-totals.js";
import { FaultChanges } from "./fault-changes.js";
import { IntervalSum } from "./interval-sum.js";
import { VerdictWriter } from "./verdicts.js";

/** A reading is taken for the next second while it comes within this of being due, so that jitter skips none. */
const MAX_JITTER_SECONDS = 0.75;
/** A reading speaks for the time since the last, up to this. A longer silence is not measured. */
const MAX_READING_SECONDS = 5;
/** A minute is stored this long after its end, so that an outage that is noticed late still counts in it. */
const MINUTE_DELAY_SECONDS = 15;
/** A probe that is killed loses this much of its record of availability. */
const STORE_SECONDS = 5;
const MAX_CHANNELS = 2000;

interface OpenMinute {
  start: number;
  channel?: string;
  sum: IntervalSum;
}

/** Turns one tuner's readings into its seconds, minutes, faults and record of availability. */
export class Recorder {
  readonly totals = new Map<string, ChannelTotals>();
  private readonly faults = new FaultChanges();
  private readonly minutes = new Map<string, OpenMinute>();
  private ledger: Ledger;
  private verdicts: VerdictWriter;
  private second = { channel: undefined as string | undefined, sum: new IntervalSum() };
  /** The first second that has not been recorded. */
  private cursor = -Infinity;
  private storedAt = -Infinity;
  private records = 0;

  constructor(
    private readonly tuner: string,
    private readonly history: Pick<History, "add">,
    readonly archive: Archive,
  ) {
    this.ledger = new Ledger(tuner, Date.now());
    this.verdicts = new VerdictWriter(this.ledger);
  }

  /** A radio's figures go into the record of the next reading. */
  addRadio(channel: string, data: IntervalData): void {
    this.secondOf(channel).addRadio(data);
    this.minuteOf(channel, Math.floor(Date.now() / 1000) - 1).addRadio(data);
  }

  addCue(channel: string, cue: LiveCue): void {
    this.add("cues", cue.time, { ...cue, channel });
  }

  addTick(channel: string | undefined, reading: Reading): void {
    const span = this.advanceTo(reading.time);
    this.verdicts.add(span, channel, reading);
    this.addSeconds(span, channel, reading);
    this.minuteOf(channel, span.end - 1).addReading(reading);
    this.closeMinutes(span.end - MINUTE_DELAY_SECONDS);
    for (const fault of this.faults.pick(channel, reading.faults ?? [], reading.time))
      this.add("faults", fault.startedAt, { ...fault, seenAt: rounded(reading.time, 3), channel });
    if (channel !== undefined) this.totalsOf(channel).add(reading);
    if (Math.abs(span.end - this.storedAt) < STORE_SECONDS) return;
    this.storedAt = span.end;
    this.updateArchive();
    void this.archive.store();
  }

  updateArchive(): void {
    this.archive.hold(this.ledger.drain());
  }

  close(): Promise<void> {
    this.closeMinutes(Infinity);
    this.updateArchive();
    return this.archive.close();
  }

  /** Returns the seconds that a reading at this time speaks for. Two readings may share one. */
  private advanceTo(time: number): Span {
    if (time < this.cursor - MAX_READING_SECONDS) this.restart();
    const isDue = Math.abs(time - (this.cursor + 1)) < MAX_JITTER_SECONDS;
    const end = isDue ? this.cursor + 1 : Math.max(this.cursor, Math.round(time));
    const start = end - this.cursor > MAX_READING_SECONDS ? end - 1 : this.cursor;
    this.cursor = end;
    return { start, end };
  }

  /** After the clock was set back, a new run begins, so that what was recorded stays as it is. */
  private restart(): void {
    this.closeMinutes(Infinity);
    this.updateArchive();
    this.ledger = new Ledger(this.tuner, this.ledger.runStartMs + 1);
    this.verdicts = new VerdictWriter(this.ledger);
    this.cursor = -Infinity;
  }

  private add(series: Series, time: number, data: object, arrays?: HistoryRecord["arrays"]): void {
    const id = `${this.ledger.runStartMs}:${this.records++}`;
    this.history.add({ series, id, time: rounded(time, 3), data, arrays });
  }

  /** When a reading speaks for several seconds, its counts go into the last. */
  private addSeconds({ start, end }: Span, channel: string | undefined, reading: Reading): void {
    const { state, bitRate, merDb } = reading;
    const sum = this.secondOf(channel);
    sum.addReading(reading);
    if (start === end) return;
    const figures = sum.read();
    const services = packedServices(
      (reading.services ?? []).map((service) => ({
        id: service.id,
        state: service.state,
        bitRate: service.bitRate,
        errored: service.erroredSeconds > 0 || undefined,
      })),
    );
    for (let time = start; time < end - 1; time++)
      this.add("seconds", time, { merDb, counters: {}, bitRate, state, channel }, services);
    this.add("seconds", end - 1, { ...figures, merDb: merDb ?? figures.merDb, state, channel }, services);
    this.second.sum = new IntervalSum();
  }

  private secondOf(channel: string | undefined): IntervalSum {
    if (channel !== this.second.channel) this.second = { channel, sum: new IntervalSum() };
    return this.second.sum;
  }

  private minuteOf(channel: string | undefined, time: number): IntervalSum {
    const start = 60 * Math.floor(time / 60);
    const key = `${start}/${channel}`;
    const minute = this.minutes.get(key) ?? { start, channel, sum: new IntervalSum() };
    this.minutes.set(key, minute);
    return minute.sum;
  }

  private closeMinutes(endedBy: number): void {
    for (const [key, { start, channel, sum }] of this.minutes) {
      const end = start + 60;
      if (end > endedBy) continue;
      this.minutes.delete(key);
      const services = this.ledger
        .count(channel, { start, end })
        .map((service) => ({ ...service, bitRate: sum.bitRateOf(service.id) }))
        .filter(({ judgedSeconds, bitRate }) => judgedSeconds > 0 || bitRate !== undefined);
      this.add("minutes", start, { ...sum.read(), channel }, packedServices(services));
    }
  }

  private totalsOf(channel: string): ChannelTotals {
    const totals = this.totals.get(channel) ?? new ChannelTotals();
    this.totals.delete(channel);
    this.totals.set(channel, totals);
    const [oldest] = this.totals.keys();
    if (this.totals.size > MAX_CHANNELS) this.totals.delete(oldest);
    return totals;
  }
}
