import { join } from "node:path";
import { SettopError } from "../../../common/failure.js";
import { counted } from "../../../common/units.js";
import type { HealthThresholds } from "../../../pnm/diagnosis/health-thresholds.js";
import { groupedBy } from "../../../pnm/plant/topology.js";
import { type LogRecord, RecordLog } from "../../store/plant/record-log.js";
import type { JobPool } from "./job-pool.js";
import type { ModemRow } from "./modem-row.js";
import { PlantIndex } from "./plant-index.js";

/** The keys of the records that are no modem's. */
export const TOPOLOGY = "topology";
export const IMPORTING = "importing";
const MAX_MODEMS = 200_000;
/** One job folds this many modems' changes, so that no other job waits long behind it. */
export const MODEMS_PER_JOB = 100;

/** Without `json` or `body`, the modem's health is only judged again. */
export interface ModemChange {
  modem: string;
  /** What a file adds. */
  json?: string;
  /** A record from Redis. */
  body?: Uint8Array;
}

export function* inChunks<Item>(items: Item[], size = MODEMS_PER_JOB): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** A plant's records on this probe's disk, and their rows in memory. All writes go through one queue. */
export class PlantStore {
  /** Is told the keys that this probe has changed, for Redis. */
  onChange?: (key: string) => void;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly waiting: ModemChange[][] = [];
  private nextCommit?: Promise<void>;

  private constructor(
    readonly index: PlantIndex,
    readonly log: RecordLog,
    private readonly pool: JobPool,
  ) {}

  static async open(folder: string, thresholds: HealthThresholds, pool: JobPool): Promise<PlantStore> {
    const index = new PlantIndex(thresholds);
    const log = await RecordLog.open(join(folder, "records-1.log"), (key, head) => {
      if (key === TOPOLOGY || key === IMPORTING) return;
      const row = head === undefined ? undefined : (JSON.parse(head) as ModemRow);
      index.set(row?.modem ?? key, row);
    });
    return new PlantStore(index, log, pool);
  }

  /** Resolves once the changes are on the disk. Those that come while a write is under way share the next. */
  commit(changes: ModemChange[]): Promise<void> {
    this.waiting.push(changes);
    return (this.nextCommit ??= this.inTurn(async () => {
      this.nextCommit = undefined;
      const byModem = [...groupedBy(this.waiting.splice(0).flat(), ({ modem }) => modem)];
      for (const chunk of inChunks(byModem)) await this.fold(chunk);
    }));
  }

  /** Judges again the modems whose profiles or thresholds have changed. */
  async refresh(): Promise<void> {
    const stale = this.index.takeStale();
    try {
      if (stale.length > 0) await this.commit(stale.map((modem) => ({ modem })));
    } catch (error) {
      this.index.markStale();
      throw error;
    }
  }

  /** Writes a record that is no modem's. */
  put(key: string, body: Uint8Array): Promise<void> {
    return this.inTurn(() => this.log.append([{ key, head: "", body }]));
  }

  /** Forgets the modems from which no file has arrived since a time in seconds. */
  expire(before: number): Promise<void> {
    return this.inTurn(async () => {
      const modems = [...this.index.rows.values()]
        .filter(({ arrivedAt }) => arrivedAt < before)
        .map(({ modem }) => modem);
      for (const chunk of inChunks(modems, 10 * MODEMS_PER_JOB)) {
        await this.log.append(chunk.map((key) => ({ key, head: "", body: new Uint8Array() })));
        for (const modem of chunk) {
          this.index.set(modem);
          this.onChange?.(modem);
        }
      }
    });
  }

  close(): Promise<void> {
    return this.inTurn(() => this.log.close());
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => undefined);
    return done;
  }

  private async fold(modems: [string, ModemChange[]][]): Promise<void> {
    const { index, log } = this;
    if (index.rows.size + modems.filter(([modem]) => !index.rows.has(modem)).length > MAX_MODEMS)
      throw new SettopError(
        "io",
        `A probe keeps at most ${counted(MAX_MODEMS, "modem")}. Lower plant.keepDays, or divide the plant.`,
      );
    const changes = await Promise.all(
      modems.map(async ([modem, own]) => ({
        modem,
        stored: await log.read(modem),
        remote: own.flatMap(({ body }) => (body ? [body] : [])),
        updates: own.flatMap(({ json }) => json ?? []),
        context: index.contextOf(modem),
      })),
    );
    const records: LogRecord[] = await this.pool.run("fold", changes);
    await log.append(records);
    for (const { key, head } of records) index.set(key, JSON.parse(head) as ModemRow);
    for (const { modem, updates } of changes) if (updates.length > 0) this.onChange?.(modem);
  }
}
