import { randomBytes } from "node:crypto";
import { rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { listIndexes, readIndex } from "../../../receiver/sinks/recording/index-file.js";
import { type EarlierRuns, recover } from "../../../receiver/sinks/recording/recovery.js";
import { removeSegment, sizeOf } from "../../../receiver/sinks/recording/seek-points.js";
import { SYSTEM_CLOCK } from "../../../receiver/sinks/recording/wall-clock.js";
import { stampedName } from "../file-stamp.js";
import { type LiveContext, LiveRecording } from "./live-recording.js";
import type { Recording } from "./recording.js";

/** A recording that begins later than this after its time has missed its start. */
const LATE_SECONDS = 5;

interface RunContext extends Omit<LiveContext, "clock"> {
  folder: string;
  changed(recording: Recording): void;
}

const stemOfFile = (file: string): string => file.replace(/(-part\d+)?\.\w+$/, "");

/** Deletes a recording's files and its index. */
export function removeRecordingFiles(folder: string, { files }: Recording): void {
  const stems = new Set(files.map(stemOfFile));
  for (const file of files) removeSegment(join(folder, file));
  for (const { name, stem } of listIndexes(folder))
    if (stems.has(stem)) rmSync(join(folder, name), { force: true });
}

/** An earlier release wrote no index, so its last file's time has to tell how far it got. */
function earlierRunsOf(folder: string, stem: string, { files, start }: Recording): EarlierRuns {
  const last = files.at(-1);
  if (last === undefined)
    return { end: SYSTEM_CLOCK.wall() - start > LATE_SECONDS ? start : undefined, gaps: [] };
  const { end, gaps } = recover(folder, stem, Infinity);
  const writtenMs = statSync(join(folder, last), { throwIfNoEntry: false })?.mtimeMs;
  return { end: end ?? (writtenMs === undefined ? start : writtenMs / 1000), gaps };
}

/** A timed recording in progress. After a restart it goes on in the next part. */
export class RecordingRun {
  private readonly live: LiveRecording;
  private stopped?: Promise<void>;

  constructor(
    private readonly recording: Recording,
    private readonly context: RunContext,
  ) {
    const { folder } = context;
    const { id, title, format, start, files } = recording;
    // The random part keeps two recordings apart even if the clock or the ids are reset.
    const fresh = `${stampedName(SYSTEM_CLOCK.wall(), title)}-${id}-${randomBytes(2).toString("hex")}`;
    const stem = files.length > 0 ? stemOfFile(files[files.length - 1]) : fresh;
    this.live = new LiveRecording(
      { pattern: join(folder, `${stem}.${format}`), start, earlier: this.resume(stem) },
      { ...context, clock: SYSTEM_CLOCK },
      {
        onFile: (path) => this.setFiles([...recording.files, basename(path)]),
        onSegment: (entry) => entry ?? this.dropEmptyFiles(),
      },
    );
  }

  /** Why nothing is being recorded now. */
  get failure(): string | undefined {
    return this.live.failure;
  }

  /** Starts the recording or checks its health. Call it about once a second. */
  poll(): void {
    this.live.poll();
    this.update();
  }

  /** Resolves when the recording's files are complete. */
  stop(): Promise<void> {
    this.update();
    const end = Math.min(SYSTEM_CLOCK.wall(), this.recording.end);
    return (this.stopped ??= this.live.stop(end).then(() => this.update()));
  }

  /** The probe's state may be older than the index, and lack its last files. */
  private resume(stem: string): EarlierRuns | undefined {
    const { recording } = this;
    const { folder } = this.context;
    try {
      const indexes = recording.files.length > 0 ? listIndexes(folder, stem) : [];
      const listed = indexes.flatMap(({ name }) =>
        readIndex(join(folder, name)).segments.map(({ file }) => file),
      );
      recording.files = [...new Set([...recording.files, ...listed])];
      return earlierRunsOf(folder, stem, recording);
    } catch (error) {
      recording.problem = (error as Error).message;
      return undefined;
    }
  }

  private update(): void {
    const { recording, live } = this;
    const { problem, gaps } = recording;
    Object.assign(recording, live.completeness, live.failure !== undefined && { problem: live.failure });
    if (recording.problem !== problem || (recording.gaps?.length ?? 0) !== (gaps?.length ?? 0))
      this.context.changed(recording);
  }

  private dropEmptyFiles(): void {
    this.setFiles(
      this.recording.files.filter((file) => sizeOf(join(this.context.folder, file)) !== undefined),
    );
  }

  private setFiles(files: string[]): void {
    this.context.changed(Object.assign(this.recording, { files }));
  }
}
