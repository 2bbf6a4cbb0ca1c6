import { lstat, rm } from "node:fs/promises";
import { join } from "node:path";
import { errorCode, systemFailure } from "../../../common/system-error.js";
import { amendIndex } from "../../../receiver/sinks/recording/index-file.js";
import { seekPathOf } from "../../../receiver/sinks/recording/seek-points.js";
import { type Catalogue, type IndexSummary, overlaps, type StoredSegment } from "./catalogue.js";
import { KeepMarks } from "./keep-marks.js";

export interface Demand {
  /** What ended before this time is to go. */
  cutoff: number;
  /** And the oldest of the rest, until this many bytes have gone. */
  bytes: number;
}

export interface RetentionHooks {
  /** Whether a segment is still open. */
  isBeingWritten(file: string): boolean;
  warn(text: string): void;
}

/** Deletes a recording's oldest segments. It touches only files that the index lists, and none that is marked to keep. */
export class Retention {
  private readonly marks: KeepMarks;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly hooks: RetentionHooks,
  ) {
    this.marks = new KeepMarks(catalogue);
  }

  /** Returns the number of bytes that were asked for and could not be deleted. */
  async sweep({ cutoff, bytes }: Demand, signal?: AbortSignal): Promise<number> {
    const demand = { cutoff, bytes };
    const { indexes } = this.catalogue;
    for (const index of indexes) {
      if (signal?.aborted) return 0;
      if (demand.bytes <= 0 && Math.min(index.firstEnd, index.end) >= cutoff) continue;
      const left = await this.sweepIndex(index, demand, signal);
      // The last index tells the next run where this one stopped, and a kept span keeps the causes of its gaps.
      const isNeeded =
        left > 0 || index === indexes.at(-1) || this.marks.spans.some((mark) => overlaps(mark, index));
      if (!isNeeded) await this.deleteIndex(index);
    }
    return Math.max(0, demand.bytes);
  }

  /** Returns the number of segments that it still lists. */
  private async sweepIndex(index: IndexSummary, demand: Demand, signal?: AbortSignal): Promise<number> {
    const { catalogue } = this;
    const path = join(catalogue.folder, index.name);
    const segments = catalogue.contentsOf(index).segments.map((segment) => catalogue.stored(segment));
    const deleted: string[] = [];
    try {
      for (const segment of segments) {
        const isDue = segment.end < demand.cutoff || demand.bytes > 0;
        if (!isDue || signal?.aborted || !this.mayDelete(segment)) continue;
        await this.deleteSegment(segment);
        demand.bytes -= segment.bytes;
        deleted.push(segment.file);
      }
    } finally {
      // The files go first, since a full disk has no room for these lines before that.
      if (deleted.length > 0) {
        catalogue.noteChanged(path);
        amendIndex(
          path,
          deleted.map((file) => ({ type: "deleted", file })),
        );
      }
    }
    return segments.length - deleted.length;
  }

  /** The marks are read afresh each time, as one may have been made a moment ago. */
  private mayDelete(segment: StoredSegment): boolean {
    if (this.hooks.isBeingWritten(segment.file)) return false;
    return !this.marks.spans.some((mark) => overlaps(mark, segment));
  }

  private async deleteSegment({ file, bytes }: StoredSegment): Promise<void> {
    const path = join(this.catalogue.folder, file);
    try {
      const stats = await lstat(path);
      if (stats.isFile() && stats.size === bytes) await rm(path);
      else this.hooks.warn(`${path} is no longer as it was recorded, so it is left for you to delete.`);
    } catch (error) {
      if (errorCode(error) !== "ENOENT") throw systemFailure(`delete ${path}`, error);
    }
    await rm(seekPathOf(path), { force: true });
  }

  private async deleteIndex(index: IndexSummary): Promise<void> {
    const path = join(this.catalogue.folder, index.name);
    await rm(path, { force: true }).catch((error: unknown) => {
      throw systemFailure(`delete ${path}`, error);
    });
    this.catalogue.noteDeleted(index);
  }
}
