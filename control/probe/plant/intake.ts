// Takes files in: judges them in the threads, a batch at a time, and commits what they say.
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import type { PlantEntry } from "../../../pnm/plant/collection-time.js";
import type { NamedBytes } from "../../../receiver/sources/archives.js";
import type { ArrivedFile, FileOutcome, FileSettings } from "./intake-jobs.js";
import type { JobPool } from "./job-pool.js";
import type { KeptFiles } from "./kept-files.js";
import type { PlantStore } from "./plant-store.js";

/** A batch is judged in some tens of milliseconds. */
const BATCH = { files: 16, bytes: 1 << 20 };
/** While some batches wait for the disk, others keep the threads busy. */
const BATCHES_PER_THREAD = 12;
const MAX_BYTES_IN_FLIGHT = 32 << 20;
const MAX_LISTED = 100;

export const receiptSchema = z.object({
  files: z.number().describe("that came"),
  stored: z.number(),
  duplicates: z.number().describe("that the probe already had"),
  failed: z.number(),
  failures: z.array(z.string()).describe(`why, for the first ${MAX_LISTED}`),
  warnings: z
    .array(z.string())
    .describe(`the first ${MAX_LISTED} parts of stored files that could not be used`),
});

export type Receipt = z.infer<typeof receiptSchema>;
/** A file, with when it was collected if its sender says so; or why one could not be unpacked. */
export type Arrival = (NamedBytes & { collectedAt?: number }) | SettopError;
export type Arrivals = Iterable<Arrival> | AsyncIterable<Arrival>;

export interface IntakeParts {
  pool: JobPool;
  store: PlantStore;
  kept: KeptFiles;
  settings: FileSettings;
}

/** One upload, or one call of the collector. */
export class Intake {
  readonly receipt: Receipt = { files: 0, stored: 0, duplicates: 0, failed: 0, failures: [], warnings: [] };
  /** That of the last file, if it has only one. */
  soleEntry?: PlantEntry;
  private readonly inFlight = new Map<Promise<void>, number>();
  private failure?: Error;

  constructor(private readonly parts: IntakeParts) {}

  /** Resolves once every file is kept or counted as failed. It throws only if the store cannot be written. */
  async take(arrivals: Arrivals): Promise<void> {
    let batch: ArrivedFile[] = [];
    try {
      for await (const arrival of arrivals) {
        if (arrival instanceof SettopError) this.count({ failure: arrival.message });
        else batch.push({ ...arrival, modifiedAt: arrival.modifiedAt ?? Date.now() / 1000 });
        if (batch.length < BATCH.files && bytesOf(batch) < BATCH.bytes) continue;
        await this.start(batch);
        batch = [];
        if (this.failure) break;
      }
      if (batch.length > 0) await this.start(batch);
    } finally {
      await Promise.all(this.inFlight.keys());
    }
    if (this.failure) throw this.failure;
  }

  /** Waits until there is room for the next batch. */
  private async start(batch: ArrivedFile[]): Promise<void> {
    const { inFlight } = this;
    const work: Promise<void> = this.keep(batch)
      .catch((error: unknown) => void (this.failure ??= error as Error))
      .finally(() => inFlight.delete(work));
    inFlight.set(work, bytesOf(batch));
    const isFull = (): boolean =>
      inFlight.size >= BATCHES_PER_THREAD * this.parts.pool.maxThreads ||
      [...inFlight.values()].reduce((a, b) => a + b, 0) > MAX_BYTES_IN_FLIGHT;
    while (isFull()) await Promise.race(inFlight.keys());
  }

  private async keep(batch: ArrivedFile[]): Promise<void> {
    const { pool, store, kept, settings } = this.parts;
    const outcomes = await pool.run("judge", batch, settings);
    const judged = outcomes.filter((outcome) => "kept" in outcome);
    kept.count(judged.map((outcome) => outcome.kept));
    await store.commit(judged.flatMap(({ updates }) => updates));
    for (const outcome of outcomes) this.count(outcome);
    await kept.makeRoom();
  }

  private count(outcome: FileOutcome): void {
    const { receipt } = this;
    const list = (texts: string[], more: string[]): number =>
      texts.push(...more.slice(0, MAX_LISTED - texts.length));
    receipt.files++;
    if ("failure" in outcome) {
      receipt.failed++;
      list(receipt.failures, [outcome.failure]);
      return;
    }
    receipt[outcome.isNew ? "stored" : "duplicates"]++;
    list(receipt.warnings, outcome.problems);
    this.soleEntry = outcome.soleEntry;
  }
}

function bytesOf(batch: ArrivedFile[]): number {
  return batch.reduce((total, { bytes }) => total + bytes.length, 0);
}
