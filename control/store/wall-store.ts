// The tiles and thumbnails that each probe publishes for the fleet's service wall. docs/history.md lists the keys.
import { type Announcement, entryOf, NOW } from "./fleet-store.js";
import { keyOf, type RedisClient } from "./redis-client.js";

/** A silent probe's services stay on the wall for this long, marked as stale. */
const TILES_SECONDS = 7 * 86400;
const THUMBNAIL_SECONDS = 3600;

const WRITE = `${NOW}
redis.call('SET', KEYS[1], string.format('%d %s', now, ARGV[1]), 'EX', ARGV[2])`;

const READ = `${NOW}
return {now, redis.call('GET', KEYS[1])}`;

export class WallStore {
  constructor(
    private readonly client: RedisClient,
    private readonly probe: string,
  ) {}

  async writeTiles(json: string): Promise<void> {
    await this.client.eval(WRITE, 1, keyOf(this.probe, "wall"), json, TILES_SECONDS);
  }

  /** The age is by the server's clock, since the probes' clocks differ. */
  async readTiles(): Promise<Announcement | undefined> {
    const [now, value] = (await this.client.eval(READ, 1, keyOf(this.probe, "wall"))) as [
      number,
      string | null,
    ];
    if (value === null) return undefined;
    const { timeMs, json } = entryOf(value);
    return { probe: this.probe, ageSeconds: (now - timeMs) / 1000, json };
  }

  async writeThumbnail(tile: string, jpeg: Uint8Array): Promise<void> {
    await this.client.set(keyOf(this.probe, `thumbnail:${tile}`), Buffer.from(jpeg), "EX", THUMBNAIL_SECONDS);
  }

  async readThumbnail(tile: string): Promise<Buffer | undefined> {
    return (await this.client.getBuffer(keyOf(this.probe, `thumbnail:${tile}`))) ?? undefined;
  }
}
