import { pause } from "../../../common/pause.js";
import { RedisRecords, type VersionedRecord } from "../../store/plant/redis-records.js";
import type { RedisLink } from "../../store/redis-link.js";
import { inChunks, MODEMS_PER_JOB } from "./plant-store.js";

const INTERVAL_MS = 1000;

/** This probe's own copy of the records. */
export interface LocalRecords {
  keys(): string[];
  read(key: string): Promise<Uint8Array | undefined>;
  /** Merges records from Redis into the local ones. */
  absorb(records: VersionedRecord[]): Promise<void>;
  onFailure(error: unknown): void;
}

/**
 * Keeps a probe's records and those in Redis alike. Records merge, so the probe works alone while Redis is away, several
 * probes may write to one plant, and a Redis that has lost its data gets it back.
 */
export class PlantMirror {
  /** The keys whose local record may hold something that Redis lacks. */
  private readonly unsent = new Set<string>();
  /** The version in Redis that each local record is known to include. */
  private readonly versions = new Map<string, number>();
  private seen = { epoch: "", version: 0 };
  private readonly stop = new AbortController();
  private readonly running: Promise<void>;

  constructor(
    private readonly link: RedisLink,
    private readonly plant: string,
    private readonly local: LocalRecords,
  ) {
    this.running = this.run();
  }

  mark(key: string): void {
    this.unsent.add(key);
  }

  /** What is still unsent goes at the next start. */
  async close(): Promise<void> {
    this.stop.abort();
    await this.running;
    await this.push([...this.unsent].slice(0, 10 * MODEMS_PER_JOB)).catch(() => undefined);
  }

  private async run(): Promise<void> {
    const { signal } = this.stop;
    while (!signal.aborted) {
      try {
        await this.pull();
        for (const keys of inChunks([...this.unsent])) if (!this.stop.signal.aborted) await this.push(keys);
      } catch (error) {
        // A server that was away may be back with older data, so everything is compared again.
        this.seen.epoch = "";
        if (this.link.failure === undefined && !this.stop.signal.aborted) this.local.onFailure(error);
      }
      await pause(INTERVAL_MS, signal);
    }
  }

  private use<Result>(work: (records: RedisRecords) => Promise<Result>): Promise<Result> {
    return this.link.use((client) => work(new RedisRecords(client, this.plant)));
  }

  private async pull(): Promise<void> {
    while (!this.stop.signal.aborted) {
      const { epoch, latestVersion, changed } = await this.use((records) =>
        records.changesAfter(this.seen.version, MODEMS_PER_JOB),
      );
      if (epoch !== this.seen.epoch || latestVersion < this.seen.version) {
        this.seen = { epoch, version: 0 };
        this.versions.clear();
        for (const key of this.local.keys()) this.unsent.add(key);
        continue;
      }
      if (changed.length === 0) return;
      await this.fetch(
        changed.filter(({ key, version }) => this.versions.get(key) !== version).map(({ key }) => key),
      );
      this.seen.version = changed[changed.length - 1].version;
    }
  }

  private async fetch(keys: string[]): Promise<void> {
    const remote = await this.use((records) => Promise.all(keys.map((key) => records.read(key))));
    // A key that changes during the comparison is marked again.
    const wasUnsent = keys.map((key) => this.unsent.delete(key));
    const own = await Promise.all(keys.map((key) => this.local.read(key)));
    const differing = remote.filter(({ key, body }, i) => {
      const differs = Buffer.compare(body, own[i] ?? new Uint8Array()) !== 0;
      if (differs && wasUnsent[i]) this.unsent.add(key);
      return differs && body.length > 0;
    });
    if (differing.length > 0) await this.local.absorb(differing);
    for (const { key, version } of remote) this.versions.set(key, version);
  }

  private async push(keys: string[]): Promise<void> {
    if (keys.length === 0) return;
    for (const key of keys) this.unsent.delete(key);
    const versionOf = (key: string): number => this.versions.get(key) ?? 0;
    const own = await Promise.all(
      keys.map(async (key) => ({
        key,
        version: versionOf(key),
        body: (await this.local.read(key)) ?? new Uint8Array(),
      })),
    );
    const written = await this.use((records) => Promise.all(own.map((record) => records.replace(record))));
    const overtaken = keys.filter((_, i) => written[i] === undefined);
    for (const [i, version] of written.entries()) {
      if (version) this.versions.set(keys[i], version);
      else this.versions.delete(keys[i]);
    }
    for (const key of overtaken) this.unsent.add(key);
    if (overtaken.length > 0 && !this.stop.signal.aborted) await this.fetch(overtaken);
  }
}
