import { setTimeout } from "node:timers/promises";
import { SettopError } from "../../common/failure.js";
import { counted } from "../../common/units.js";
import type { MemoryHistory } from "./memory-history.js";
import { type HistoryRecord, SERIES, type Series } from "./record.js";
import { serverName } from "./redis-client.js";
import type { RedisLink } from "./redis-link.js";
import { RedisStore } from "./redis-store.js";

const BATCH_RECORDS = 100;
const RETRY_MS = 250;
/** A history with nothing to send checks this often that Redis still has its name and its last record. */
const CHECK_MS = 3000;

/**
 * Copies the history in memory to Redis, without ever blocking reception. After an outage, or if the last record is no
 * longer there, it resends all that is in memory. Redis keeps each id once.
 */
export class RedisMirror {
  /** The number of records that were new to Redis. */
  stored = 0;
  /** For each series, the sequence number to send next, and the furthest that Redis has ever acknowledged. */
  private readonly progress = new Map(SERIES.map((series) => [series, { next: 0, furthest: 0 }]));
  private readonly timer = setInterval(() => this.check(), CHECK_MS).unref();
  private lastSent?: HistoryRecord;
  private isCheckDue = false;
  private skipped = 0;
  private copying?: Promise<void>;
  private failure?: string;
  private closed = false;

  constructor(
    private readonly link: RedisLink,
    private readonly probe: string,
    private readonly history: MemoryHistory,
    private readonly notify: (message: string) => void,
  ) {
    this.check();
  }

  get problem(): string | undefined {
    return (
      this.failure &&
      `${serverName(this.link.url)} cannot be written: ${this.failure}. Records wait in memory.`
    );
  }

  /** The records that have left memory since Redis last took any. */
  get dropping(): number {
    let count = 0;
    for (const [series, { furthest }] of this.progress) {
      const oldest = this.history.read(series, 0, 1).at(0)?.number ?? this.history.added(series);
      count += Math.max(0, oldest - furthest);
    }
    return count;
  }

  /** All the records that Redis will never get. */
  get dropped(): number {
    return this.skipped + this.dropping;
  }

  /** Starts copying the unsent records, unless a copy is under way. */
  startCopying(): void {
    this.copying ??= this.copy().finally(() => (this.copying = undefined));
  }

  /** Waits until Redis has every record, and throws if it stays unreachable for `seconds`. */
  async settle(seconds: number): Promise<void> {
    let deadline = Date.now() + 1000 * seconds;
    const isWorthWaiting = (): boolean =>
      this.failure === undefined
        ? this.hasWork
        : this.hasUnsent && Date.now() < deadline && !this.link.isClosed;
    // Even with nothing left to send, the server may have died since it acknowledged the last record.
    this.check();
    while (isWorthWaiting()) {
      if (this.failure === undefined) deadline = Date.now() + 1000 * seconds;
      await Promise.race([this.copying, setTimeout(RETRY_MS, undefined, { ref: false })]);
      this.startCopying();
    }
    let missing = this.skipped;
    for (const [series, { furthest }] of this.progress) missing += this.history.added(series) - furthest;
    if (missing === 0) return;
    const cause = this.failure ?? "it was away for longer than memory lasts";
    throw new SettopError(
      "io",
      `${serverName(this.link.url)} did not get ${counted(missing, "record")}: ${cause}.`,
    );
  }

  close(): void {
    this.closed = true;
    clearInterval(this.timer);
  }

  private get hasUnsent(): boolean {
    return [...this.progress].some(([series, { next }]) => this.history.read(series, next, 1).length > 0);
  }

  private get hasWork(): boolean {
    return !this.closed && (this.isCheckDue || this.hasUnsent);
  }

  private check(): void {
    this.isCheckDue = true;
    this.startCopying();
  }

  private async copy(): Promise<void> {
    while (this.hasWork) {
      try {
        await this.link.use((client) => this.copyRound(new RedisStore(client)));
        if (this.failure !== undefined) this.notify(`${serverName(this.link.url)} is back.`);
        this.failure = undefined;
      } catch {
        this.fail();
        await setTimeout(RETRY_MS);
      }
    }
  }

  /** The record before is looked for after the new ones are sent, so that no loss can fall between the two steps. */
  private async copyRound(store: RedisStore): Promise<void> {
    const { probe, lastSent, isCheckDue } = this;
    if (isCheckDue) await store.register(probe);
    for (const [series, progress] of this.progress) await this.copyBatch(store, series, progress);
    if (lastSent && !(await store.has(probe, lastSent))) this.rewind();
    else if (isCheckDue) this.isCheckDue = false;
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
    this.lastSent = records.at(-1);
    this.skipped += Math.max(0, batch[0].number - progress.furthest);
    progress.next = batch[0].number + batch.length;
    progress.furthest = Math.max(progress.furthest, progress.next);
  }

  private rewind(): void {
    this.lastSent = undefined;
    this.isCheckDue = true;
    for (const progress of this.progress.values()) progress.next = 0;
  }

  private fail(): void {
    const isNew = this.failure === undefined;
    this.failure = this.link.cause;
    if (isNew && !this.closed) this.notify(this.problem ?? "");
    this.rewind();
  }
}
