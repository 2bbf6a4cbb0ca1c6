import { Cluster, Redis, type RedisOptions } from "ioredis";
import { SettopError } from "../../demux/failure.js";
import type { HistoryRecord, Retention, Series } from "./record.js";

const PREFIX = "settop:v1";
const TIMEOUT_MS = 3000;
/** Nothing is queued or repeated behind our back: the mirror knows what has been written. */
const OPTIONS = {
  lazyConnect: true,
  connectTimeout: TIMEOUT_MS,
  commandTimeout: TIMEOUT_MS,
  disconnectTimeout: 100,
  enableOfflineQueue: false,
  maxRetriesPerRequest: 0,
  retryStrategy: () => null,
} satisfies RedisOptions;

/** Appends a record unless its id is known, and trims the stream and the ids alike. */
const APPEND = `
local stream, ids = KEYS[1], KEYS[2]
local id, most, lifetime = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
if redis.call('ZSCORE', ids, id) then return 0 end
local entry = redis.call('XADD', stream, 'MAXLEN', most, '*', 'id', id, unpack(ARGV, 4))
local now, sequence = string.match(entry, '(%d+)-(%d+)')
local oldest = math.max(0, now - lifetime)
redis.call('ZADD', ids, now * 1000 + sequence, id)
redis.call('XTRIM', stream, 'MINID', oldest)
redis.call('ZREMRANGEBYSCORE', ids, '-inf', oldest * 1000 - 1)
redis.call('ZREMRANGEBYRANK', ids, 0, -most - 1)
redis.call('PEXPIRE', stream, lifetime)
redis.call('PEXPIRE', ids, lifetime)
return 1`;

/** The braces put all of one probe's keys in one slot of a cluster. */
function keyOf(probe: string, series: Series): string {
  return `${PREFIX}:{${probe}}:${series}`;
}

/** Such as "Redis at host:6379", without the password. */
export function serverName(url: string): string {
  return `Redis at ${new URL(url).host}`;
}

/** Resolves once the server answers. ioredis tells why it could not only by an event. */
async function connect<Client extends Redis | Cluster>(client: Client): Promise<Client> {
  let cause: Error | undefined;
  client.on("error", (error: Error) => (cause ??= error));
  try {
    await client.connect();
    if (cause) throw cause;
    return client;
  } catch (error) {
    client.disconnect();
    throw cause ?? error;
  }
}

/** One connection to a Redis server or cluster. After any failure it is closed, and another is opened. */
export class RedisStore {
  private constructor(private readonly client: Redis | Cluster) {}

  /** Fails with a SettopError if the server refuses us, and with the system's error if it cannot be reached. */
  static async open(url: string): Promise<RedisStore> {
    let server: Redis | undefined;
    try {
      server = await connect(new Redis(url, OPTIONS));
      if (!(await server.info("cluster")).includes("cluster_enabled:1")) return new RedisStore(server);
      const { host, port, username, password, tls } = server.options;
      const redisOptions = { ...OPTIONS, username, password, tls };
      server.disconnect();
      return new RedisStore(
        await connect(
          new Cluster([{ host, port }], {
            lazyConnect: true,
            clusterRetryStrategy: () => null,
            redisOptions,
          }),
        ),
      );
    } catch (error) {
      server?.disconnect();
      const { message } = error as Error;
      if (!/^(WRONGPASS|NOAUTH|NOPERM|ERR)/.test(message)) throw error;
      throw new SettopError(
        "io",
        `${serverName(url)} refused: ${message.replace(/\.$/, "")}. Check the URL's password and database.`,
      );
    }
  }

  async register(probe: string): Promise<void> {
    await this.client.sadd(`${PREFIX}:probes`, probe);
  }

  async probes(): Promise<string[]> {
    return (await this.client.smembers(`${PREFIX}:probes`)).sort();
  }

  /** Returns how many were new. They are sent together, and Redis runs them in order. */
  async append(probe: string, records: HistoryRecord[], retention: Retention): Promise<number> {
    const replies = records.map(({ series, id, time, data, arrays = {} }) => {
      const [key, limits] = [keyOf(probe, series), retention[series]];
      const binary = Object.entries(arrays).flatMap(([name, bytes]) => [name, Buffer.from(bytes)]);
      const fields = ["time", time, "json", JSON.stringify(data), ...binary];
      return this.client.eval(
        APPEND,
        2,
        key,
        `${key}:ids`,
        id,
        limits.records,
        Math.ceil(1000 * limits.seconds),
        ...fields,
      );
    });
    return (await Promise.all(replies)).filter((reply) => reply === 1).length;
  }

  /** The last `count` records stored, oldest first. */
  async read(probe: string, series: Series, count: number): Promise<HistoryRecord[]> {
    const entries = await this.client.xrevrangeBuffer(keyOf(probe, series), "+", "-", "COUNT", count);
    return entries.reverse().map(([, list]) => {
      const pairs = list.flatMap((value, i) => (i % 2 ? [[list[i - 1].toString(), value] as const] : []));
      const { id, time, json, ...arrays } = Object.fromEntries(pairs);
      return {
        series,
        id: id.toString(),
        time: Number(time),
        data: JSON.parse(json.toString()) as object,
        arrays,
      };
    });
  }

  close(): void {
    this.client.disconnect();
  }
}
