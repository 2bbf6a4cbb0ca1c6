import { z } from "zod";
import type { Config } from "../config/schema.js";
import { History } from "../store/history.js";
import type { HistoryRecord, Series } from "../store/record.js";
import type { RedisLink } from "../store/redis-link.js";
import { RedisStore } from "../store/redis-store.js";
import { orNotFound } from "./refusal.js";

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
  private constructor(
    private readonly probe: string,
    private readonly own: Map<string, History>,
    private readonly link?: RedisLink,
  ) {}

  static async open(config: Config, notify: (message: string) => void, link?: RedisLink): Promise<Histories> {
    const names = [config.probe, ...config.tuners.map(({ name }) => nameOf(config.probe, name))];
    const open = async (probe: string): Promise<[string, History]> => [
      probe,
      await History.open({ ...config, probe, redisWait: REDIS_WAIT_SECONDS }, notify),
    ];
    return new Histories(config.probe, new Map(await Promise.all(names.map(open))), link);
  }

  add(record: HistoryRecord, tuner?: string, channel?: string): void {
    this.own.get(nameOf(this.probe, tuner))?.add({ ...record, data: { ...record.data, channel } });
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
    return (stored ?? fromMemory())
      .filter(
        ({ data }) => channel === undefined || withChannelSchema.safeParse(data).data?.channel === channel,
      )
      .sort((a, b) => a.time - b.time);
  }

  /** Returns a message for each history that could not be stored in full. */
  async close(): Promise<string[]> {
    const histories = [...this.own.values()];
    const results = await Promise.allSettled(histories.map((history) => history.settle()));
    for (const history of histories) history.close();
    return results.flatMap((result) =>
      result.status === "rejected" ? (result.reason as Error).message : [],
    );
  }
}
