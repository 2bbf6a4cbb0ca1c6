import { keyOf } from "../redis-client.js";
import type { RedisLink } from "../redis-link.js";
import { RedisStore } from "../redis-store.js";
import { type HourSource, isHourId } from "./hour.js";

/** One tuner's hours in Redis: a hash by id. */
export class RedisHours implements HourSource {
  private readonly key: string;

  /** `name` is PROBE/TUNER. */
  constructor(
    private readonly link: RedisLink,
    private readonly name: string,
  ) {
    this.key = keyOf(name, "availability");
  }

  static async tunersOf(link: RedisLink, probe: string): Promise<string[]> {
    const names = await link.use((client) => new RedisStore(client).probes());
    return names.filter((name) => name.startsWith(`${probe}/`)).map((name) => name.slice(probe.length + 1));
  }

  async ids(): Promise<string[]> {
    return (await this.link.use((client) => client.hkeys(this.key))).filter(isHourId);
  }

  async read(id: string): Promise<Uint8Array | undefined> {
    return (await this.link.use((client) => client.hgetBuffer(this.key, id))) ?? undefined;
  }

  /** Returns whether the id was new to Redis. */
  write(id: string, bytes: Uint8Array, lifetimeSeconds: number): Promise<boolean> {
    return this.link.use(async (client) => {
      const [added] = await Promise.all([
        client.hset(this.key, id, Buffer.from(bytes)),
        client.expire(this.key, Math.ceil(lifetimeSeconds)),
      ]);
      if (added > 0) await new RedisStore(client).register(this.name);
      return added > 0;
    });
  }

  async remove(id: string): Promise<void> {
    await this.link.use((client) => client.hdel(this.key, id));
  }
}
