import { dirname, join } from "node:path";
import { concatenate } from "../../../common/bits/packing.js";
import { SettopError } from "../../../common/failure.js";
import { rounded } from "../../../common/units.js";
import type { ServiceEvent, Track } from "../../../demux/service/extractor.js";
import { labelOf } from "../../../demux/service/finder.js";
import type { ReceiverEvent } from "../../events.js";
import type { Input } from "../../sources/description.js";
import { isStored } from "../../sources/recorded.js";
import type { FileGuard } from "../output-file.js";
import type { Sink } from "../sink.js";
import { isPlaylist, silenceOf } from "./ffmpeg-arguments.js";
import { checkTarget, FileNames, fillName } from "./file-names.js";
import { CAUSES, roundedGap } from "./gap-log.js";
import { PlaylistFile } from "./playlist.js";
import { RecordingWriter, type WriterListener } from "./recording-writer.js";
import type { CutSettings } from "./segmenter.js";
import { StoredStart } from "./stored-start.js";
import { leftOutOf, type RecordingSummary } from "./summary.js";
import { SYSTEM_CLOCK } from "./wall-clock.js";

const MAX_HELD_BYTES = 32 << 20;
const MAX_LISTED_FILES = 1000;
const MAX_TRACKS = 1000;
const TICK_MS = 1000;

/** Records one of the services that `receive` has chosen. */
export class Recorder implements Sink {
  private readonly startedAt = SYSTEM_CLOCK.wall();
  private readonly stored?: StoredStart;
  private readonly ticker?: NodeJS.Timeout;
  private readonly held: ServiceEvent[] = [];
  private readonly tracks = new Map<number, Track>();
  private readonly files: string[] = [];
  private writing = Promise.resolve();
  private heldBytes = 0;
  private segments = 0;
  private isRemuxed = false;
  private service?: ServiceEvent;
  private writer?: RecordingWriter;
  private playlist?: PlaylistFile;
  private failure?: Error;
  /** For an input of samples: how many seconds have been read, and whether a signal is locked. */
  private readonly signal: { seconds?: number; isLocked?: boolean } = {};

  constructor(
    private readonly index: number,
    private readonly settings: CutSettings,
    private readonly guard: FileGuard,
    { source, samples }: Input,
  ) {
    if (source.live) this.ticker = setInterval(() => this.tick(), TICK_MS).unref();
    else this.stored = new StoredStart(this.startedAt, isStored(source), samples?.startTime);
  }

  /** Undefined if nothing was recorded. */
  get summary(): RecordingSummary | undefined {
    const { writer, service, segments, files } = this;
    if (!writer?.index.path || !service || files.length === 0) return undefined;
    const { count, missingSeconds, listed } = writer.gaps;
    return {
      serviceId: service.id,
      name: service.name,
      playlist: this.playlist?.path,
      index: writer.index.path,
      segments,
      files,
      incomplete: count > 0,
      missingSeconds: rounded(missingSeconds, 2),
      gapCount: count,
      gaps: listed.map(roundedGap),
      leftOut: this.isRemuxed
        ? leftOutOf([...this.tracks.values()], writer.remuxedPids, this.settings.pattern)
        : [],
      silence: silenceOf([...this.tracks.values()]),
    };
  }

  push(event: ReceiverEvent): void {
    if (event.type === "transport" && !this.writer) this.stored?.push(event.packets);
    if (event.type === "progress") this.signal.seconds = event.seconds;
    if (event.type === "lock") this.signal.isLocked = event.locked;
    if (event.type !== "service" || event.index !== this.index || this.failure) return;
    if (event.tracks !== this.service?.tracks && this.tracks.size < MAX_TRACKS)
      for (const track of event.tracks) this.tracks.set(track.pid, track);
    this.service = event;
    this.held.push(event);
    this.heldBytes += event.packets.length;
  }

  async ready(): Promise<void> {
    const isDated = this.stored?.isSettledFor(this.service?.tracks ?? []) ?? true;
    if (this.writer || isDated || this.heldBytes > MAX_HELD_BYTES) await this.writeHeld();
    this.throwFailure();
  }

  async close(): Promise<void> {
    const { stored, signal } = this;
    clearInterval(this.ticker);
    await this.writeHeld();
    await this.writer?.finish(stored ? signal.seconds && stored.time + signal.seconds : SYSTEM_CLOCK.wall());
    this.playlist?.close();
    this.throwFailure();
    if (this.service && this.segments === 0)
      throw new SettopError(
        "no-signal",
        `${labelOf(this.service)} sent no video or audio, so there is nothing to record.`,
      );
  }

  private tick(): void {
    this.writer?.tick(SYSTEM_CLOCK, this.signal.isLocked === false ? CAUSES.noLock : undefined);
  }

  private throwFailure(): void {
    const failure = this.failure ?? this.writer?.failure;
    if (failure) throw failure;
  }

  /** A reception can end while `ready` is still writing, so the writes take turns. */
  private writeHeld(): Promise<void> {
    return (this.writing = this.writing.then(() => this.write(this.held.splice(0))));
  }

  /** A live stream is dated by the end of each block, so the start that a search has held back must go in one. */
  private async write(held: ServiceEvent[]): Promise<void> {
    const last = held.at(-1);
    this.heldBytes = 0;
    if (!last) return;
    try {
      this.writer ??= this.createWriter(last);
    } catch (error) {
      this.failure ??= error as Error;
      return;
    }
    for (const event of this.stored
      ? held
      : [{ ...last, packets: concatenate(held.map(({ packets }) => packets)) }]) {
      this.writer.push(event);
      if (this.stored) await this.writer.ready();
    }
  }

  private createWriter(service: ServiceEvent): RecordingWriter {
    const { stored, guard } = this;
    const pattern = fillName(this.settings.pattern, service);
    checkTarget(pattern, guard);
    guard.reserve(pattern, this);
    const start = stored?.time ?? this.startedAt;
    const timing = stored ? start + (stored.delayOf(service.tracks) ?? 0) : SYSTEM_CLOCK;
    return new RecordingWriter({ ...this.settings, pattern, start, timing }, this.listenerFor(pattern));
  }

  private listenerFor(pattern: string): WriterListener {
    return {
      onSegment: (entry, { isBreak, nameTime }) => {
        if (!entry) return;
        this.segments++;
        this.isRemuxed ||= entry.remuxed ?? false;
        this.files[Math.min(this.files.length, MAX_LISTED_FILES - 1)] = join(dirname(pattern), entry.file);
        if (!isPlaylist(pattern)) return;
        this.playlist ??= new PlaylistFile(new FileNames(pattern, false).claim(nameTime, true));
        this.playlist.add({
          ...entry,
          uri: encodeURI(entry.file).replace(/[#?:]/g, encodeURIComponent),
          isBreak,
        });
      },
    };
  }
}
