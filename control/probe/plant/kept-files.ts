import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { KeptFile } from "./intake-jobs.js";

/** Every file takes at least this much of a disk, which also bounds their number. */
const BLOCK_BYTES = 4096;

/** Keeps the folder of files within its quota by deleting the oldest. Their summaries stay in the store. */
export class KeptFiles {
  private readonly sizes = new Map<string, number>();
  private totalBytes = 0;

  constructor(
    private readonly folder: string,
    private readonly quotaBytes: number,
  ) {}

  /** `files` are already in the folder. */
  count(files: KeptFile[]): void {
    for (const { file, bytes } of files) {
      this.forget(file);
      this.sizes.set(file, Math.max(bytes, BLOCK_BYTES));
      this.totalBytes += Math.max(bytes, BLOCK_BYTES);
    }
  }

  async makeRoom(): Promise<void> {
    const evicted: string[] = [];
    for (const file of this.sizes.keys()) {
      if (this.totalBytes <= this.quotaBytes) break;
      this.forget(file);
      evicted.push(file);
    }
    for (const file of evicted) await rm(join(this.folder, file), { force: true });
  }

  private forget(file: string): void {
    this.totalBytes -= this.sizes.get(file) ?? 0;
    this.sizes.delete(file);
  }
}
