// A plant's records in Redis, which several probes may share. docs/plant.md lists the keys.
import { randomUUID } from "node:crypto";
import { keyOf, type RedisClient } from "../redis-client.js";

/** A new epoch tells the probes that Redis has lost what it had. A counter that was lost alone catches up with the records. */
const CHANGES = `
if not redis.call('HGET', KEYS[3], 'epoch') then redis.call('HSET', KEYS[3], 'epoch', ARGV[3]) end
local changed = redis.call('ZRANGEBYSCORE', KEYS[2], '(' .. ARGV[1], '+inf', 'WITHSCORES', 'LIMIT', 0, ARGV[2])
local last = math.ceil(tonumber(changed[#changed] or 0))
if last > tonumber(redis.call('HGET', KEYS[3], 'version') or 0) then redis.call('HSET', KEYS[3], 'version', last) end
return {redis.call('HGET', KEYS[3], 'epoch'), redis.call('HGET', KEYS[3], 'version') or '0', changed}`;

const READ = `
return {redis.call('ZSCORE', KEYS[2], ARGV[1]) or '0', redis.call('HGET', KEYS[1], ARGV[1]) or ''}`;

/** This replaces a record only if it is still the version that the writer knows. An empty body deletes it. */
const WRITE = `
if tonumber(redis.call('ZSCORE', KEYS[2], ARGV[1]) or 0) ~= tonumber(ARGV[2]) then return -1 end
if ARGV[3] == '' then
  redis.call('HDEL', KEYS[1], ARGV[1])
  redis.call('ZREM', KEYS[2], ARGV[1])
  return 0
end
local version = redis.call('HINCRBY', KEYS[3], 'version', 1)
redis.call('HSET', KEYS[1], ARGV[1], ARGV[3])
redis.call('ZADD', KEYS[2], version, ARGV[1])
return version`;

/** A record that does not exist has version 0 and an empty body. */
export interface VersionedRecord {
  key: string;
  version: number;
  body: Uint8Array;
}

export interface Changes {
  epoch: string;
  latestVersion: number;
  /** The oldest first. */
  changed: Omit<VersionedRecord, "body">[];
}

export class RedisRecords {
  private readonly keys: string[];

  constructor(
    private readonly client: RedisClient,
    plant: string,
  ) {
    this.keys = ["records", "versions", "state"].map((name) => keyOf(plant, `plant:${name}`));
  }

  async changesAfter(version: number, maxCount: number): Promise<Changes> {
    const [epoch, latest, pairs] = (await this.run(CHANGES, version, maxCount, randomUUID())) as [
      Buffer,
      Buffer,
      Buffer[],
    ];
    const changed = pairs.flatMap((score, i) =>
      i % 2 ? { key: pairs[i - 1].toString(), version: Number(score) } : [],
    );
    return { epoch: epoch.toString(), latestVersion: Number(latest), changed };
  }

  async read(key: string): Promise<VersionedRecord> {
    const [version, body] = (await this.run(READ, key)) as Buffer[];
    return { key, version: Number(version), body: new Uint8Array(body) };
  }

  /** Returns the new version, or undefined if another probe has written first. */
  async replace({ key, version, body }: VersionedRecord): Promise<number | undefined> {
    const written = (await this.run(WRITE, key, version, Buffer.from(body))) as number;
    return written < 0 ? undefined : written;
  }

  private run(script: string, ...values: (string | number | Buffer)[]): Promise<unknown> {
    return this.client.callBuffer("eval", script, this.keys.length, ...this.keys, ...values);
  }
}
