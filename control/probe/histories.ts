import type { Logger } from "pino";
import { z } from "zod";
import type { Config } from "../config/schema.js";
import { Archive } from "../store/availability/archive.js";
import { HourFolder } from "../store/availability/hour-folder.js";
import { RedisHours } from "../store/availability/redis-hours.js";
import type { IntervalData } from "../store/history-sink.js";
import { History } from "../store/history.js";
import { type HistoryRecord, retentionOf, type Series, withFaultsMerged } from "../store/record.js";
import type { RedisLink } from "../store/redis-link.js";
import { RedisStore } from "../store/redis-store.js";
import { AvailabilityReports } from "./history/availability.js";
import type { ChannelTotals } from "./history/channel-totals.js";
import { Recorder } from "./history/recorder.js";
import type { Reading } from "./reading.js";
import { orNotFound } from "./refusal.js";
import type { LiveCue } from "./service-reading.js";

/** At shutdown, an unreachable Redis has this long to come back for the unsent records. */
const REDIS_WAIT_SECONDS = 2;

const withChannelSchema = z.object({ channel: z.string() });

export interface HistoryQuery {
  probe?: string;
  /** Without a tuner, the query reads the history of the probe's PNM uploads. */
  tuner?: string;
  channel?: string;
  series: Series;
  last: number;
}

const nameOf = (probe: string, tuner?: string): string => (tuner === undefined ? probe : `${probe}/${tuner}`);

/** A history for each tuner, named PROBE/TUNER, and one under the probe's own name. */
export class Histories {
  readonly availability: AvailabilityReports;
  private readonly probe: string;
  private readonly recorders = new Map<string, Recorder>();

  private constructor(
    config: Config,
    log: Logger,
    private readonly own: Map<string, History>,
    private readonly link?: RedisLink,
  ) {
    this.probe = config.probe;
    this.availability = new AvailabilityReports(config, this.recorders, link);
    for (const { name: tuner } of config.tuners) {
      const name = nameOf(config.probe, tuner);
      const archive = new Archive(
        retentionOf(config).minutes.seconds,
        (message) => log.error(message),
        HourFolder.of(config.data, tuner),
        link && new RedisHours(link, name),
      );
      this.recorders.set(
        tuner,
        new Recorder(tuner, { add: (record) => own.get(name)?.add(record) }, archive),
      );
    }
  }

  static async open(config: Config, log: Logger, link?: RedisLink): Promise<Histories> {
    const names = [config.probe, ...config.tuners.map(({ name }) => nameOf(config.probe, name))];
    const open = async (probe: string): Promise<[string, History]> => [
      probe,
      await History.open({ ...config, probe, redisWait: REDIS_WAIT_SECONDS }, (message) =>
        log.debug(message),
      ),
    ];
    return new Histories(config, log, new Map(await Promise.all(names.map(open))), link);
  }

  /** Whether the record of availability cannot be written to the data folder. */
  get isFailing(): boolean {
    return [...this.recorders.values()].some(({ archive }) => archive.failure !== undefined);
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
  async read({ probe = this.probe, tuner, channel, series, last }: HistoryQuery): Promise<HistoryRecord[]> {
    const name = nameOf(probe, tuner);
    const fromMemory = (): HistoryRecord[] => {
      const { memory } = orNotFound(this.own.get(name), `history of ${name} here`);
      return memory.read(series, memory.added(series) - last).map(({ record }) => record);
    };
    const stored = await this.link
      ?.use((client) => new RedisStore(client).read(name, series, last))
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
}
