import { rmSync, statSync } from "node:fs";
import { appendFile } from "node:fs/promises";
import { basename } from "node:path";
import type { FileNames } from "./file-names.js";
import type { GapLog } from "./gap-log.js";
import type { SegmentEntry } from "./index-file.js";
import type { IndexWriter } from "./index-writer.js";
import { Mp4File, needsOwnMp4 } from "./mp4-file.js";
import { PacketFile } from "./packet-file.js";
import { type RemuxContext, RemuxedFile } from "./remuxed-file.js";
import { removeSegment, seekLine, seekPathOf, type SeekPoint } from "./seek-points.js";
import type { OutputOwner, SegmentOutput } from "./segment-output.js";

const SEEK_INTERVAL_SECONDS = 2;
const MAX_WAITING_POINTS = 10_000;

export interface SegmentPlan {
  start: number;
  /** The time in its name, which for a cut on the clock is the round one. */
  nameTime: number;
  repeatedBytes?: number;
  /** Its time or its timestamps do not run on from those of the segment before. */
  isBreak: boolean;
  remux?: RemuxContext;
}

export interface SegmentContext {
  names: FileNames;
  index: IndexWriter;
  gaps: GapLog;
  onFile(path: string): void;
  onFailure(error: Error): void;
}

/** One file of a recording, with its lines in the index and its seek points. */
export class Segment implements OutputOwner {
  readonly output: SegmentOutput;
  private listed?: { path: string; indexPath: string; entry: SegmentEntry };
  private points: SeekPoint[] = [];
  private pointsWritten = Promise.resolve();
  private pointTime: number;
  private writtenUntil: number;
  private failure?: Error;

  constructor(
    readonly plan: SegmentPlan,
    private readonly context: SegmentContext,
  ) {
    this.pointTime = this.writtenUntil = plan.start;
    const { remux } = plan;
    if (!remux) this.output = new PacketFile(this);
    else this.output = needsOwnMp4(remux) ? new Mp4File(this, remux) : new RemuxedFile(this, remux);
  }

  claim(): string {
    const { names, index } = this.context;
    const { start, nameTime, repeatedBytes, remux } = this.plan;
    const path = names.claim(nameTime, index.isFirstRun);
    const entry = { file: basename(path), start, repeatedBytes, remuxed: remux && true };
    try {
      rmSync(seekPathOf(path), { force: true });
      this.listed = { path, entry, indexPath: index.commit({ type: "segment", ...entry }) };
    } catch (error) {
      if (statSync(path).isFile()) rmSync(path);
      throw error;
    }
    this.context.onFile(path);
    return path;
  }

  /** Notes that a player can start at the next packet. `breakStart` is when the packets before it ended, if not now. */
  addPoint(time: number, breakStart?: number): void {
    if (breakStart === undefined && time - this.pointTime < SEEK_INTERVAL_SECONDS) return;
    this.pointTime = time;
    if (this.points.length < MAX_WAITING_POINTS)
      this.points.push({ time, offset: this.output.offset, breakStart });
  }

  /** After a crash, the last point is taken for the segment's end. So every loss before it has to be in the index first. */
  onWritten(time: number): void {
    this.writtenUntil = Math.max(this.writtenUntil, time);
    const written = this.points.filter((point) => point.time <= time);
    if (written.length === 0 || !this.listed) return;
    this.points = this.points.slice(written.length);
    this.context.gaps.flushLoss(written[written.length - 1].time);
    const path = seekPathOf(this.listed.path);
    // Seeking is only coarser without them, and a full disk is reported by the segment's own next write.
    this.pointsWritten = this.pointsWritten.then(() =>
      appendFile(path, written.map(seekLine).join("")).catch(() => undefined),
    );
  }

  async drained(): Promise<void> {
    await this.output.drained();
    await this.pointsWritten;
  }

  onFailure(error: Error): void {
    this.failure ??= error;
    this.context.onFailure(error);
  }

  /** Returns its entry in the index, or undefined if it has no file. */
  async close(end: number, isLast: boolean): Promise<(SegmentEntry & { end: number }) | undefined> {
    const { index, gaps } = this.context;
    await this.output.close(isLast);
    if (!this.failure) this.onWritten(end);
    else if (end > this.writtenUntil)
      gaps.add({ start: this.writtenUntil, end, cause: this.failure.message });
    await this.pointsWritten;
    if (!this.listed) return undefined;
    const { path, indexPath } = this.listed;
    const stats = statSync(path, { throwIfNoEntry: false });
    const entry = { ...this.listed.entry, end: Math.min(end, this.writtenUntil), bytes: stats?.size ?? 0 };
    const isEmpty = stats?.isFile() && stats.size === 0;
    if (isEmpty) removeSegment(path);
    else if (entry.remuxed) rmSync(seekPathOf(path), { force: true });
    index.add(isEmpty ? { type: "deleted", file: entry.file } : { type: "segment", ...entry }, indexPath);
    return isEmpty ? undefined : entry;
  }
}
