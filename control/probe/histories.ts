import type { Logger } from "pino";
import { z } from "zod";
import { counted } from "../../common/units.js";
import type { Config } from "../config/schema.js";
import { Archive } from "../store/availability/archive.js";
import { HourFolder } from "../store/availability/hour-folder.js";
import { RedisHours } from "../store/availability/redis-hours.js";
import type { IntervalData } from "../store/history-sink.js";
import { History } from "../store/history.js";
import { MemoryHistory } from "../store/memory-history.js";
import { type HistoryRecord, retentionOf, type Series, withFaultsMerged } from "../store/record.js";
import type { RedisLink } from "../store/redis-link.js";
import { RedisMirror } from "../store/redis-mirror.js";
import { RedisStore } from "../store/redis-store.js";
import { AvailabilityReports } from "./history/availability.js";
import type { ChannelTotals } from "./history/channel-totals.js";
import { Recorder } from "./history/recorder.js";
import type { Reading } from "./reading.js";
import { orNotFound } from "./refusal.js";
import type { LiveCue } from "./service-reading.js";

/** At shutdown, an unreachable Redis has this long to come back for the unsent records. */
const REDIS_WAIT_SECONDS = 2;

/** The histories divide their memory as if a band had this many carriers. */
const USUAL_BAND_TUNERS = 32;

const withChannelSchema = z.object({ channel: z.string() });

export interface HistoryQuery {
  probe?: string;
  /** Without a tuner, the query reads the history of the probe's PNM uploads. */
  tuner?: string;
  channel?: string;
  series: Series;
  last: number;
  /** The arrays that are needed, if not all are. */
  arrays?: string[];
}

const nameOf = (probe: string, tuner?: string): string => (tuner === undefined ? probe : `${probe}/${tuner}`);

/** A history for each tuner, named PROBE/TUNER, and one under the probe's own name. */
export class Histories {
  readonly availability: AvailabilityReports;
  private readonly probe: string;
  private readonly recorders = new Map<string, Recorder>();
  private readonly own = new Map<string, History>();

  /** `link` reads the fleet's histories, and `ownLink` writes and reads this probe's. */
  constructor(
    private readonly config: Config,
    private readonly log: Logger,
    private readonly link?: RedisLink,
    private readonly ownLink?: RedisLink,
  ) {
    this.probe = config.probe;
    this.availability = new AvailabilityReports(config, this.recorders, link, ownLink);
    this.open(config.probe);
    for (const { name } of config.tuners) this.addTuner(name);
    for (const { name } of config.noise) this.open(nameOf(config.probe, name));
  }

  /** A band's carriers are tuners that come while the probe runs. */
  addTuner(tuner: string): void {
    const { config, log, ownLink } = this;
    if (this.recorders.has(tuner)) return;
    const name = nameOf(config.probe, tuner);
    const archive = new Archive(
      retentionOf(config).minutes.seconds,
      (message) => log.error(message),
      HourFolder.of(config.data, tuner),
      ownLink && new RedisHours(ownLink, name),
    );
    this.recorders.set(tuner, new Recorder(tuner, this.open(name), archive));
  }

  /** What it has stored stays. */
  async removeTuner(tuner: string): Promise<void> {
    const name = nameOf(this.probe, tuner);
    const recorder = this.recorders.get(tuner);
    const history = this.own.get(name);
    this.recorders.delete(tuner);
    this.own.delete(name);
    await recorder?.close();
    await history?.settle().finally(() => history.close());
  }

  /** Why records wait in memory, if they do. */
  get redisProblem(): string | undefined {
    return [...this.own.values()].find(({ mirror }) => mirror?.problem)?.mirror?.problem;
  }

  /** What is not being kept: the record of availability in the data folder, and records that Redis did not take in time. */
  get problems(): string[] {
    const unsaved = [...this.recorders.values()].flatMap(({ archive }) => archive.failure ?? []);
    const dropping = this.count((mirror) => mirror.dropping);
    const dropped = `History is being dropped: Redis has not taken ${counted(dropping, "record")} that memory no longer holds.`;
    return dropping > 0 ? [dropped, ...unsaved] : unsaved;
  }

  get droppedRecords(): number {
    return this.count((mirror) => mirror.dropped);
  }

  /** A tuner's seconds and minutes follow its readings, so a radio's own are only a part of them. */
  add(record: HistoryRecord, tuner?: string, channel?: string): void {
    const { series, data } = record;
    if (series === "seconds" && tuner !== undefined && channel !== undefined)
      this.recorders.get(tuner)?.addRadio(channel, data as IntervalData);
    else if (series !== "minutes")
      this.own.get(nameOf(this.probe, tuner))?.add({ ...record, data: { ...data, channel } });
  }

  addTick(tuner: string, channel: string | undefined, reading: Reading): void {
    this.recorders.get(tuner)?.addTick(channel, reading);
  }

  addCue(tuner: string, channel: string, cue: LiveCue): void {
    this.recorders.get(tuner)?.addCue(channel, cue);
  }

  totalsOf(tuner: string, channel: string): ChannelTotals | undefined {
    return this.recorders.get(tuner)?.totals.get(channel);
  }

  /** Reads the `last` records, and returns the channel's in time order. Falls back on memory if Redis is unreachable. */
  async read({
    probe = this.probe,
    tuner,
    channel,
    series,
    last,
    arrays,
  }: HistoryQuery): Promise<HistoryRecord[]> {
    const name = nameOf(probe, tuner);
    const fromMemory = (): HistoryRecord[] => {
      const { memory } = orNotFound(this.own.get(name), `history of ${name} here`);
      return memory.read(series, memory.added(series) - last).map(({ record }) => record);
    };
    const stored = await (this.own.has(name) ? this.ownLink : this.link)
      ?.use((client) => new RedisStore(client).read(name, series, last, arrays))
      .catch((error: unknown) => {
        if (!this.own.has(name)) throw error;
      });
    return withFaultsMerged(stored ?? fromMemory())
      .filter(
        ({ data }) => channel === undefined || withChannelSchema.safeParse(data).data?.channel === channel,
      )
      .sort((a, b) => a.time - b.time);
  }

  /** Returns a message for each history that could not be stored in full. */
  async close(): Promise<string[]> {
    await Promise.all([...this.recorders.values()].map((recorder) => recorder.close()));
    const histories = [...this.own.values()];
    const results = await Promise.allSettled(histories.map((history) => history.settle()));
    for (const history of histories) history.close();
    return results.flatMap((result) =>
      result.status === "rejected" ? (result.reason as Error).message : [],
    );
  }

  private open(name: string): History {
    const { config, log, ownLink } = this;
    const shares = config.tuners.reduce((total, { base }) => total + (base.band ? USUAL_BAND_TUNERS : 1), 0);
    const memory = new MemoryHistory(retentionOf(config), Math.max(shares, this.recorders.size));
    const mirror = ownLink && new RedisMirror(ownLink, name, memory, (message) => log.debug(message));
    const history = new History(memory, REDIS_WAIT_SECONDS, mirror);
    this.own.set(name, history);
    return history;
  }

  private count(countOf: (mirror: RedisMirror) => number): number {
    return [...this.own.values()].reduce((total, { mirror }) => total + (mirror ? countOf(mirror) : 0), 0);
  }
}
