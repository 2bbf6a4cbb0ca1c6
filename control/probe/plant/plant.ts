import { existsSync } from "node:fs";
import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "pino";
import { SettopError } from "../../../common/failure.js";
import { systemFailure } from "../../../common/system-error.js";
import { counted } from "../../../common/units.js";
import { assessmentOptions } from "../../../pnm/diagnosis/assessment.js";
import type { PlantEntry } from "../../../pnm/plant/collection-time.js";
import type { Config } from "../../config/schema.js";
import { fileRecord } from "../../store/file-record.js";
import type { VersionedRecord } from "../../store/plant/redis-records.js";
import type { HistoryRecord } from "../../store/record.js";
import type { RedisLink } from "../../store/redis-link.js";
import { Refusal } from "../refusal.js";
import { type Arrival, type Arrivals, Intake, type IntakeParts, type Receipt } from "./intake.js";
import type { KeptFile } from "./intake-jobs.js";
import { JobPool } from "./job-pool.js";
import { KeptFiles } from "./kept-files.js";
import { PlantMirror } from "./plant-mirror.js";
import { IMPORTING, PlantStore, TOPOLOGY } from "./plant-store.js";
import { PlantViews } from "./plant-views.js";
import { StoredTopology, type TopologyReceipt } from "./stored-topology.js";

const MAX_SWEEP_MS = 3_600_000;
const MODEM_KEY = /^([\da-f]{2}(:[\da-f]{2}){5}|unnamed)$/;

interface Parts extends IntakeParts {
  topology: StoredTopology;
  views: PlantViews;
}

/** What the probe lends its plant. */
export interface PlantSurroundings {
  log: Logger;
  link?: RedisLink;
  addToHistory: (record: HistoryRecord) => void;
}

/**
 * A probe's cable plant. A file is judged once, in another thread, and only its summary is needed from then on.
 *
 *   files ─▶ intake ─▶ threads ─▶ store (a record for each modem) ─┬─▶ rows in memory ─▶ views
 *                                                                   └─◀▶ mirror ◀▶ Redis
 */
export class Plant {
  /** Why the store cannot be read or written, while that lasts. */
  problem?: string;
  /** Where a large upload waits to be unpacked. */
  readonly spoolFolder: string;
  private readonly pool: JobPool;
  private opening?: Promise<Parts>;
  private mirror?: PlantMirror;
  private sweeper?: NodeJS.Timeout;
  private digesting?: Promise<void>;
  private isClosed = false;

  constructor(
    private readonly config: Config,
    private readonly surroundings: PlantSurroundings,
  ) {
    this.pool = new JobPool(config.plant.threads);
    this.spoolFolder = join(config.data, "plant", "spool");
  }

  /** The store is read in the background, and requests wait for it. */
  start(): void {
    const sweep = (): void => void this.guarded(({ store }) => this.expire(store)).catch(() => undefined);
    this.sweeper = setInterval(sweep, Math.min(MAX_SWEEP_MS, this.keepSeconds * 500));
    sweep();
  }

  async close(): Promise<void> {
    await this.digesting;
    this.isClosed = true;
    clearInterval(this.sweeper);
    this.pool.close();
    const parts = await this.opening?.catch(() => undefined);
    await this.mirror?.close();
    await parts?.store.close();
  }

  async views(): Promise<PlantViews> {
    return (await this.open()).views;
  }

  /** Resolves once the files are kept. A file that cannot be read is only counted. */
  async add(arrivals: Arrivals): Promise<Receipt> {
    return (await this.take(arrivals)).receipt;
  }

  /** Refuses a file that cannot be read. A file of one measurement is answered with its entry, and joins the history. */
  async addOne(file: Exclude<Arrival, SettopError>): Promise<PlantEntry | Receipt> {
    const { receipt, soleEntry } = await this.take([file]);
    if (receipt.failed > 0) throw new Refusal("wrong", receipt.failures[0]);
    if (soleEntry && receipt.stored > 0) this.surroundings.addToHistory(fileRecord(soleEntry, file.bytes));
    return soleEntry ?? receipt;
  }

  /** Takes what a tuner has heard of the modems' ranging. A store that fails is reported as for any file. */
  addDigest(tuner: string, bytes: Uint8Array): void {
    const adding = this.add([{ name: `The digest of ranging from ${tuner}`, bytes }]).then(
      ({ failures }) => failures.forEach((failure) => this.surroundings.log.warn(failure)),
      () => undefined,
    );
    this.digesting = Promise.all([this.digesting, adding]).then(() => undefined);
  }

  setTopology(csv: Uint8Array): Promise<TopologyReceipt> {
    return this.guarded(({ topology }) => topology.replace(csv));
  }

  async topologyCsv(): Promise<Uint8Array | undefined> {
    return (await this.open()).topology.csv();
  }

  private get keepSeconds(): number {
    return this.config.plant.keepDays * 86400;
  }

  private take(arrivals: Arrivals): Promise<Intake> {
    return this.guarded(async (parts) => {
      const intake = new Intake(parts);
      await intake.take(arrivals);
      await parts.store.refresh();
      if (intake.receipt.files > intake.receipt.failed) this.problem = undefined;
      return intake;
    });
  }

  private async guarded<Result>(work: (parts: Parts) => Promise<Result>): Promise<Result> {
    const parts = await this.open();
    return work(parts).catch((error: unknown) => {
      if (error instanceof SettopError) this.report(error);
      throw error;
    });
  }

  private report(error: unknown): void {
    const { message } = error as Error;
    if (message !== this.problem && !this.isClosed) this.surroundings.log.error(message);
    this.problem = message;
  }

  /** After a failure, the next request tries again. */
  private open(): Promise<Parts> {
    return (this.opening ??= this.load().catch((error: unknown) => {
      this.opening = undefined;
      this.report(error);
      throw error;
    }));
  }

  private async load(): Promise<Parts> {
    const { pool, config } = this;
    const { log, link } = this.surroundings;
    const settings = {
      folder: join(config.data, "pnm"),
      options: assessmentOptions.parse({ velocityFactor: config.plant.velocityFactor }),
    };
    const store = await PlantStore.open(join(config.data, "plant"), config.plant.health, pool);
    try {
      const { damagedLines, path } = store.log;
      if (damagedLines > 0)
        log.warn(
          `${path} has ${counted(damagedLines, "damaged record")}. Those modems have lost their latest files.`,
        );
      const kept = new KeptFiles(settings.folder, config.limits.uploadQuotaBytes);
      const topology = await StoredTopology.open(store, pool, config.plant.topology, (text) =>
        log.warn(text),
      );
      const parts = { pool, store, kept, settings, topology, views: new PlantViews(store, pool, settings) };
      await rm(this.spoolFolder, { recursive: true, force: true }).catch(() => undefined);
      await this.takeStock(parts);
      this.problem = undefined;
      // What is stored can be shown even if the disk is full.
      await store.refresh().catch((error: unknown) => this.report(error));
      if (link && !this.isClosed) this.startMirror(link, parts);
      return parts;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  /** Files that have no store, as an earlier version left them, are judged now. */
  private async takeStock(parts: Parts): Promise<void> {
    const { store, kept, settings, pool } = parts;
    const files = existsSync(settings.folder) ? await pool.run("listFiles", settings.folder) : [];
    if (files.length > 0 && (store.log.isNew || store.log.has(IMPORTING))) {
      await store.put(IMPORTING, Uint8Array.of(1));
      const intake = new Intake({ ...parts, kept: new KeptFiles(settings.folder, Infinity) });
      await intake.take(contentsOf(settings.folder, files));
      await store.put(IMPORTING, new Uint8Array());
      for (const failure of intake.receipt.failures) this.surroundings.log.warn(failure);
    }
    kept.count(files);
  }

  private async expire(store: PlantStore): Promise<void> {
    await store.expire(Date.now() / 1000 - this.keepSeconds);
    await store.refresh();
  }

  private startMirror(link: RedisLink, { store, topology }: Parts): void {
    const absorb = async (records: VersionedRecord[]): Promise<void> => {
      for (const { key, body } of records) if (key === TOPOLOGY) await topology.absorb(body);
      await store.commit(
        records.filter(({ key }) => MODEM_KEY.test(key)).map(({ key, body }) => ({ modem: key, body })),
      );
      await store.refresh();
    };
    const mirror = new PlantMirror(link, this.config.plant.name ?? this.config.probe, {
      keys: () => [...store.index.rows.keys(), ...(store.log.has(TOPOLOGY) ? [TOPOLOGY] : [])],
      read: (key) => store.log.read(key),
      absorb,
      onFailure: (error) => this.report(error),
    });
    store.onChange = (key) => mirror.mark(key);
    this.mirror = mirror;
  }
}

async function* contentsOf(folder: string, files: KeptFile[]): AsyncGenerator<Arrival> {
  for (const { file, modifiedAt } of files) {
    const name = join(folder, file);
    yield await readFile(name).then(
      (bytes) => ({ name, bytes, modifiedAt }),
      (error: unknown) => systemFailure(`read ${name}`, error),
    );
  }
}
