import type { HistoryRecord, Retention, Series } from "./record.js";
import { keyOf, openRedis, PREFIX, type RedisClient } from "./redis-client.js";

/** This script appends a record unless its id is known, and trims the stream and the set of ids alike. */
const APPEND_SCRIPT = `
local stream, ids = KEYS[1], KEYS[2]
local id, limit, lifetime = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
if redis.call('ZSCORE', ids, id) then return 0 end
local entry = redis.call('XADD', stream, 'MAXLEN', limit, '*', 'id', id, unpack(ARGV, 4))
local now, sequence = string.match(entry, '(%d+)-(%d+)')
local oldest = math.max(0, now - lifetime)
redis.call('ZADD', ids, now * 1000 + sequence, id)
redis.call('XTRIM', stream, 'MINID', oldest)
redis.call('ZREMRANGEBYSCORE', ids, '-inf', oldest * 1000 - 1)
redis.call('ZREMRANGEBYRANK', ids, 0, -limit - 1)
redis.call('PEXPIRE', stream, lifetime)
redis.call('PEXPIRE', ids, lifetime)
return 1`;

/** A long read is made in parts, so that no reply is large, and neither Redis nor the probe is held up. */
const ENTRIES_PER_READ = 500;
const LARGE_ENTRIES_PER_READ = 25;

/** Any client can write to Redis, so an entry may be no record. */
function recordOf(series: Series, fields: Buffer[], wanted?: string[]): HistoryRecord | undefined {
  const pairs = fields.flatMap((value, i) => (i % 2 ? [[fields[i - 1].toString(), value] as const] : []));
  const { id, time, json, ...all } = Object.fromEntries(pairs);
  // The copies let go of the reply, which the fields are views of.
  const kept = Object.entries(all).flatMap(([name, bytes]) =>
    wanted?.includes(name) === false ? [] : [[name, Buffer.from(bytes)] as const],
  );
  try {
    const data: unknown = JSON.parse(json.toString());
    if (typeof data !== "object" || data === null || !Number.isFinite(Number(time))) return undefined;
    return { series, id: id.toString(), time: Number(time), data, arrays: Object.fromEntries(kept) };
  } catch {
    return undefined;
  }
}

/** The history in a Redis server or cluster. */
export class RedisStore {
  constructor(private readonly client: RedisClient) {}

  static async open(url: string): Promise<RedisStore> {
    return new RedisStore(await openRedis(url));
  }

  async register(probe: string): Promise<void> {
    await this.client.sadd(`${PREFIX}:probes`, probe);
  }

  async probes(): Promise<string[]> {
    return (await this.client.smembers(`${PREFIX}:probes`)).sort();
  }

  /** Returns how many records were new. They are pipelined, and Redis appends them in order. */
  async append(probe: string, records: HistoryRecord[], retention: Retention): Promise<number> {
    const replies = records.map(({ series, id, time, data, arrays = {} }) => {
      const key = keyOf(probe, series);
      const limits = retention[series];
      const binary = Object.entries(arrays).flatMap(([name, bytes]) => [name, Buffer.from(bytes)]);
      const fields = ["time", time, "json", JSON.stringify(data), ...binary];
      const lifetimeMs = Math.ceil(1000 * limits.seconds);
      return this.client.eval(APPEND_SCRIPT, 2, key, `${key}:ids`, id, limits.records, lifetimeMs, ...fields);
    });
    return (await Promise.all(replies)).filter((reply) => reply === 1).length;
  }

  async has(probe: string, { series, id }: HistoryRecord): Promise<boolean> {
    return (await this.client.zscore(`${keyOf(probe, series)}:ids`, id)) !== null;
  }

  /** Reads the last `count` records stored, oldest first. With `wanted`, any other array of theirs is left out. */
  async read(probe: string, series: Series, count: number, wanted?: string[]): Promise<HistoryRecord[]> {
    const records: HistoryRecord[] = [];
    const maxEntries = series === "files" || series === "sweeps" ? LARGE_ENTRIES_PER_READ : ENTRIES_PER_READ;
    for (let left = count, end = "+"; left > 0; left -= maxEntries) {
      const entries = await this.client.xrevrangeBuffer(
        keyOf(probe, series),
        end,
        "-",
        "COUNT",
        Math.min(left, maxEntries),
      );
      records.push(...entries.flatMap(([, fields]) => recordOf(series, fields, wanted) ?? []));
      if (entries.length < maxEntries) break;
      end = `(${entries[maxEntries - 1][0].toString()}`;
    }
    return records.reverse();
  }

  close(): void {
    this.client.disconnect();
  }
}
