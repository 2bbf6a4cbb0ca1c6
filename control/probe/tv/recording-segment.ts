import { randomBytes } from "node:crypto";
import { mkdirSync, statfsSync } from "node:fs";
import { basename, join } from "node:path";
import { SettopError } from "../../../common/failure.js";
import type { ServiceEvent } from "../../../demux/service/extractor.js";
import { FileGuard, OutputFile } from "../../../receiver/sinks/output-file.js";
import { Recorder } from "../../../receiver/sinks/recording/recorder.js";
import type { Sink } from "../../../receiver/sinks/sink.js";
import { systemFailure } from "../../../common/system-error.js";
import { stampedName } from "../file-stamp.js";
import type { Recording } from "./recording.js";

const STALL_SECONDS = 30;

interface FileSink extends Sink {
  /** The files that have been started. */
  readonly paths: string[];
}

/** Writes a transport stream exactly as it was received, without ffmpeg. */
function packetFile(path: string): FileSink {
  const file = new OutputFile(path, new FileGuard([]));
  const paths: string[] = [];
  return {
    paths,
    push: (event) => {
      if (event.type !== "service") return;
      paths[0] = path;
      file.write(event.packets);
    },
    ready: () => file.ready(),
    close: () => file.close(true),
  };
}

/** Writes one uninterrupted segment of a recording. */
export class RecordingSegment {
  private readonly sink: FileSink;
  private failure?: Error;
  private waitingSince?: number;

  /** The file name has a random part, so that nothing is overwritten even if the clock or the ids are reset. */
  constructor(
    private readonly folder: string,
    { id, title, format }: Recording,
    private readonly freeBytes: number,
  ) {
    try {
      mkdirSync(folder, { recursive: true });
    } catch (error) {
      throw systemFailure(`make the folder ${folder}`, error);
    }
    this.checkFreeSpace();
    const name = `${stampedName(Date.now() / 1000, title)}-${id}-${randomBytes(2).toString("hex")}`;
    const path = join(folder, `${name}.${format}`);
    this.sink =
      format === "ts"
        ? packetFile(path)
        : new Recorder(0, path, { stallSeconds: STALL_SECONDS }, new FileGuard([]));
  }

  get files(): string[] {
    return this.sink.paths.map((path) => basename(path));
  }

  write(event: ServiceEvent): void {
    this.sink.push(event);
  }

  /** Throws if the recording cannot continue. A live signal cannot be paused, so a stalled disk is a failure too. */
  check(): void {
    if (this.failure) throw this.failure;
    if (performance.now() - (this.waitingSince ?? Infinity) > 1000 * STALL_SECONDS)
      throw new SettopError("io", "The disk cannot keep up.");
    this.checkFreeSpace();
    if (this.waitingSince !== undefined) return;
    this.waitingSince = performance.now();
    this.sink.ready().then(
      () => (this.waitingSince = undefined),
      (error: unknown) => (this.failure = error as Error),
    );
  }

  close(): Promise<void> {
    return this.sink.close(false);
  }

  private checkFreeSpace(): void {
    const { bavail, bsize } = statfsSync(this.folder);
    if (bavail * bsize < this.freeBytes) throw new SettopError("io", "The disk is nearly full.");
  }
}
