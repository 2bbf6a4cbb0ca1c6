import {
  decodeHour,
  encodeHour,
  type Hour,
  HOUR_SECONDS,
  type HourSource,
  parseHourId,
  reachOf,
} from "./hour.js";
import type { HourFolder } from "./hour-folder.js";
import type { RedisHours } from "./redis-hours.js";

/** While neither the disk nor Redis can be written, this many hours wait in memory. */
const MAX_HELD_HOURS = 168;

/** Keeps one tuner's hours in the data folder, and in Redis if there is one. Either is enough for a report. */
export class Archive implements HourSource {
  /** Why the folder could not be written at the last attempt, if it could not. */
  failure?: string;
  private readonly held = new Map<string, Uint8Array>();
  private readonly unsaved = new Set<string>();
  private readonly unsent = new Set<string>();
  private isRedisBehind = true;
  private prunedAt = -Infinity;
  private saving?: Promise<void>;
  private sending?: Promise<void>;

  constructor(
    private readonly keptSeconds: number,
    private readonly warn: (message: string) => void,
    private readonly folder: HourFolder,
    private readonly redis?: RedisHours,
  ) {}

  hold(hours: Map<string, Hour>): void {
    for (const [id, hour] of hours) {
      this.held.set(id, encodeHour(hour));
      this.unsaved.add(id);
      if (this.redis) this.unsent.add(id);
    }
    for (const id of [...this.held.keys()].slice(0, -MAX_HELD_HOURS))
      for (const each of [this.held, this.unsaved, this.unsent]) each.delete(id);
  }

  ids(): Promise<string[]> {
    return Promise.resolve([...this.held.keys()].filter((id) => !this.hasExpired(id)));
  }

  read(id: string): Promise<Uint8Array | undefined> {
    return Promise.resolve(this.held.get(id));
  }

  /** Never rejects: what could not be written is tried again next time. A slow Redis does not hold up the disk. */
  async store(): Promise<void> {
    this.saving ??= this.save().finally(() => (this.saving = undefined));
    // The link to Redis reports its own failures.
    this.sending ??= this.send()
      .catch(() => void (this.isRedisBehind = true))
      .finally(() => (this.sending = undefined));
    await Promise.all([this.saving, this.sending]);
  }

  async close(): Promise<void> {
    await Promise.all([this.saving, this.sending]);
    await this.store();
  }

  private hasExpired(id: string): boolean {
    return parseHourId(id).hour + HOUR_SECONDS + this.keptSeconds < Date.now() / 1000;
  }

  /** An hour that changes while it is being written stays among the `pending`. */
  private async writeEach(
    pending: Set<string>,
    write: (id: string, bytes: Uint8Array) => Promise<void>,
  ): Promise<void> {
    for (const id of [...pending]) {
      const bytes = this.held.get(id);
      if (bytes) await write(id, bytes);
      if (this.held.get(id) === bytes) pending.delete(id);
    }
  }

  private async save(): Promise<void> {
    try {
      await this.pruneFolder();
      await this.writeEach(this.unsaved, (id, bytes) => this.folder.write(id, bytes));
      this.failure = undefined;
    } catch (error) {
      const { message } = error as Error;
      if (this.failure === undefined) this.warn(`${message} The record of availability waits in memory.`);
      this.failure = message;
    }
  }

  private async pruneFolder(): Promise<void> {
    if (performance.now() - this.prunedAt < 1000 * HOUR_SECONDS) return;
    this.prunedAt = performance.now();
    for (const id of await this.folder.ids()) if (this.hasExpired(id)) await this.folder.remove(id);
  }

  private async send(): Promise<void> {
    const { redis } = this;
    if (!redis) return;
    await this.writeEach(this.unsent, async (id, bytes) => {
      // An id is new at the start of an hour, and when Redis has lost its data.
      if (await redis.write(id, bytes, this.keptSeconds + HOUR_SECONDS)) this.isRedisBehind = true;
    });
    if (this.isRedisBehind) await this.reconcile(redis);
    this.isRedisBehind = false;
  }

  /** Removes the expired hours from Redis, and gives it those that it lacks. */
  private async reconcile(redis: RedisHours): Promise<void> {
    const ids = (await redis.ids()).sort();
    for (const id of ids) if (this.hasExpired(id)) await redis.remove(id);
    // The last two hours that Redis got of each run may have been unfinished.
    const isFinished = (id: string, i: number): boolean => {
      const { runStartMs } = parseHourId(id);
      return i + 2 < ids.length && parseHourId(ids[i + 2]).runStartMs === runStartMs;
    };
    const finished = new Set(ids.filter(isFinished));
    for (const id of new Set([...(await this.folder.ids()), ...this.held.keys()])) {
      if (finished.has(id) || this.hasExpired(id)) continue;
      const bytes = this.held.get(id) ?? (await this.folder.read(id));
      const isLater = reachOf(await decodeHour(bytes)) > reachOf(await decodeHour(await redis.read(id)));
      if (bytes && isLater) await redis.write(id, bytes, this.keptSeconds + HOUR_SECONDS);
    }
  }
}
