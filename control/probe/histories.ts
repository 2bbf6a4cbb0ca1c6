import { z } from "zod";
import type { Config } from "../config/schema.js";
import { History } from "../store/history.js";
import type { HistoryRecord, Series } from "../store/record.js";
import type { RedisLink } from "../store/redis-link.js";
import { RedisStore } from "../store/redis-store.js";
import { found } from "./refusal.js";

/** At the end, Redis is given this long to come back for what it lacks. */
const REDIS_WAIT_SECONDS = 2;

const channelled = z.object({ channel: z.string() });

export interface HistoryQuery {
  probe?: string;
  /** Without one, it is the history of the probe's PNM uploads. */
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

  static async open(config: Config, tell: (message: string) => void, link?: RedisLink): Promise<Histories> {
    const names = [config.probe, ...config.tuners.map(({ name }) => nameOf(config.probe, name))];
    const open = async (probe: string): Promise<[string, History]> => [
      probe,
      await History.open({ ...config, probe, redisWait: REDIS_WAIT_SECONDS }, tell),
    ];
    return new Histories(config.probe, new Map(await Promise.all(names.map(open))), link);
  }

  add(record: HistoryRecord, tuner?: string, channel?: string): void {
    this.own.get(nameOf(this.probe, tuner))?.add({ ...record, data: { ...record.data, channel } });
  }

  /** Of the `last` records stored, those of the channel, in order of time. Memory serves while Redis is away. */
  async read({ probe = this.probe, tuner, channel, series, last }: HistoryQuery): Promise<HistoryRecord[]> {
    const name = nameOf(probe, tuner);
    const fromMemory = (): HistoryRecord[] => {
      const { memory } = found(this.own.get(name), `history of ${name} here`);
      return memory.read(series, memory.added(series) - last).map(({ record }) => record);
    };
    const stored = await this.link
      ?.use((client) => new RedisStore(client).read(name, series, last))
      .catch((error: unknown) => {
        if (!this.own.has(name)) throw error;
      });
    return (stored ?? fromMemory())
      .filter(({ data }) => channel === undefined || channelled.safeParse(data).data?.channel === channel)
      .sort((a, b) => a.time - b.time);
  }

  /** Returns what could not be stored. */
  async close(): Promise<string[]> {
    const histories = [...this.own.values()];
    const results = await Promise.allSettled(histories.map((history) => history.settle()));
    for (const history of histories) history.close();
    return results.flatMap((result) =>
      result.status === "rejected" ? (result.reason as Error).message : [],
    );
  }
}
