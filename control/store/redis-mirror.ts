import { setTimeout } from "node:timers/promises";
import { SettopError } from "../../common/failure.js";
import { counted } from "../../common/units.js";
import type { MemoryHistory } from "./memory-history.js";
import { SERIES, type Series } from "./record.js";
import { serverName } from "./redis-client.js";
import { RedisStore } from "./redis-store.js";

const BATCH_RECORDS = 100;
const RETRY_MS = 250;

/**
 * Copies the history in memory to Redis, without ever blocking reception. After an outage it resends all that is in
 * memory, since a server that was killed may have lost what it had acknowledged. Redis keeps each id once.
 */
export class RedisMirror {
  /** The number of records that were new to Redis. */
  stored = 0;
  private store?: RedisStore;
  /** For each series, the sequence number to send next, and the furthest that Redis has ever acknowledged. */
  private readonly progress = new Map(SERIES.map((series) => [series, { next: 0, furthest: 0 }]));
  private dropped = 0;
  private copying?: Promise<void>;
  private failure?: string;
  private closed = false;

  private constructor(
    private readonly url: string,
    private readonly probe: string,
    private readonly history: MemoryHistory,
    private readonly notify: (message: string) => void,
  ) {}

  /** Throws if the server refuses the connection. An unreachable server is retried later. */
  static async open(
    url: string,
    probe: string,
    history: MemoryHistory,
    notify: (message: string) => void,
  ): Promise<RedisMirror> {
    const mirror = new RedisMirror(url, probe, history, notify);
    await mirror.connect().catch((error: unknown) => {
      if (error instanceof SettopError) throw error;
      mirror.fail(error);
    });
    return mirror;
  }

  /** Starts copying the unsent records, unless a copy is under way. */
  startCopying(): void {
    this.copying ??= this.copy().finally(() => (this.copying = undefined));
  }

  /** Waits until Redis has every record, and throws if it stays unreachable for `seconds`. */
  async settle(seconds: number): Promise<void> {
    let deadline = Date.now() + 1000 * seconds;
    // Even with nothing left to send, the server may have died since it acknowledged the last record.
    await this.store?.register(this.probe).catch((error: unknown) => this.fail(error));
    while (this.hasUnsent && (this.failure === undefined || Date.now() < deadline)) {
      if (this.failure === undefined) deadline = Date.now() + 1000 * seconds;
      this.startCopying();
      await Promise.race([this.copying, setTimeout(RETRY_MS, undefined, { ref: false })]);
    }
    let missing = this.dropped;
    for (const [series, { furthest }] of this.progress) missing += this.history.added(series) - furthest;
    if (missing === 0) return;
    const cause = this.failure ?? "it was away for longer than memory lasts";
    throw new SettopError(
      "io",
      `${serverName(this.url)} did not get ${counted(missing, "record")}: ${cause}.`,
    );
  }

  close(): void {
    this.closed = true;
    this.store?.close();
  }

  private get hasUnsent(): boolean {
    return [...this.progress].some(([series, { next }]) => this.history.read(series, next, 1).length > 0);
  }

  private async connect(): Promise<RedisStore> {
    const store = await RedisStore.open(this.url);
    this.store = store;
    if (this.closed) store.close();
    await store.register(this.probe);
    return store;
  }

  private async copy(): Promise<void> {
    while (!this.closed && this.hasUnsent) {
      try {
        const store = this.store ?? (await this.connect());
        for (const [series, progress] of this.progress) await this.copyBatch(store, series, progress);
        if (this.failure !== undefined) this.notify(`${serverName(this.url)} is back.`);
        this.failure = undefined;
      } catch (error) {
        this.fail(error);
        await setTimeout(RETRY_MS);
      }
    }
  }

  private async copyBatch(
    store: RedisStore,
    series: Series,
    progress: { next: number; furthest: number },
  ): Promise<void> {
    const batch = this.history.read(series, progress.next, BATCH_RECORDS);
    if (batch.length === 0) return;
    const records = batch.map(({ record }) => record);
    this.stored += await store.append(this.probe, records, this.history.retention);
    this.dropped += Math.max(0, batch[0].number - progress.furthest);
    progress.next = batch[0].number + batch.length;
    progress.furthest = Math.max(progress.furthest, progress.next);
  }

  private fail(error: unknown): void {
    const cause = (error as Error).message.replace(/\.$/, "");
    if (this.failure === undefined && !this.closed)
      this.notify(`${serverName(this.url)} cannot be written: ${cause}. Records wait in memory.`);
    this.failure = cause;
    this.store?.close();
    this.store = undefined;
    for (const progress of this.progress.values()) progress.next = 0;
  }
}
