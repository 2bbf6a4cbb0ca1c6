import { SettopError } from "../../../common/failure.js";
import type { ServiceEvent, Track } from "../../../demux/service/extractor.js";
import { labelOf } from "../../../demux/service/finder.js";
import { hasPts, PACKET_BYTES, pidOf } from "../../../demux/ts/packet.js";
import type { ReceiverEvent } from "../../events.js";
import type { FileGuard } from "../output-file.js";
import type { Sink } from "../sink.js";
import { ffmpegArguments, recordableTracks, type RecordingSettings } from "./ffmpeg-arguments.js";
import { FfmpegProcess } from "./ffmpeg-process.js";
import { checkTarget, fillName, withSuffix } from "./file-names.js";

/** A track is alive once this many of its PES packets have started: then one at least has come whole. */
const ALIVE_STARTS = 2;
/** The others are waited for until one has this many, which is some seconds' worth, or this much is held. */
const MAX_STARTS = 100;
const MAX_HELD_BYTES = 16 << 20;

export interface RecorderSettings extends RecordingSettings {
  stallSeconds: number;
}

/** One file. ffmpeg refuses a track that never comes, so it starts only when it is known which do. */
class Take {
  private readonly held: Uint8Array[] = [];
  private readonly starts = new Map<number, number>();
  private heldBytes = 0;
  private process?: FfmpegProcess;

  constructor(
    readonly path: string,
    readonly tracks: Track[],
    private readonly settings: RecorderSettings,
  ) {}

  get started(): boolean {
    return this.process !== undefined;
  }

  write(packets: Uint8Array): void {
    if (this.process) return this.process.write(packets);
    this.held.push(packets);
    this.heldBytes += packets.length;
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (hasPts(packets, at)) this.starts.set(pidOf(packets, at), this.startsOf(pidOf(packets, at)) + 1);
    }
    const waitedEnough = this.heldBytes > MAX_HELD_BYTES || Math.max(...this.starts.values()) > MAX_STARTS;
    if (waitedEnough || this.aliveTracks().length === this.tracks.length) this.start();
  }

  async ready(): Promise<void> {
    await this.process?.ready();
  }

  async close(): Promise<void> {
    if (!this.process) this.start();
    await this.process?.close();
  }

  private startsOf(pid: number): number {
    return this.starts.get(pid) ?? 0;
  }

  private aliveTracks(): Track[] {
    return this.tracks.filter(({ kind, pid }) => kind === "subtitles" || this.startsOf(pid) >= ALIVE_STARTS);
  }

  private start(): void {
    const tracks = this.aliveTracks();
    if (tracks.some(({ kind }) => kind !== "subtitles")) {
      this.process = new FfmpegProcess(
        ffmpegArguments(this.path, tracks, this.settings),
        this.path,
        this.settings.stallSeconds,
      );
    }
    for (const packets of this.held.splice(0)) this.process?.write(packets);
    this.heldBytes = 0;
  }
}

/** Records one of the chosen services. When its tracks change, it goes on in a new file: NAME-part2, and so on. */
export class Recorder implements Sink {
  private readonly takes: Take[] = [];
  private readonly closing: Promise<void>[] = [];
  private service?: ServiceEvent;
  private failure?: Error;

  constructor(
    private readonly index: number,
    private readonly pattern: string,
    private readonly settings: RecorderSettings,
    private readonly guard: FileGuard,
  ) {}

  /** The files that were started. */
  get paths(): string[] {
    return this.takes.filter(({ started }) => started).map(({ path }) => path);
  }

  take(event: ReceiverEvent): void {
    if (event.type !== "service" || event.index !== this.index || this.failure) return;
    try {
      if (event.tracks !== this.service?.tracks) this.followTracks(event);
      this.takes.at(-1)?.write(event.packets);
    } catch (error) {
      this.failure = error as Error;
    }
  }

  async ready(): Promise<void> {
    await this.takes.at(-1)?.ready();
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    this.finishTake();
    await Promise.all(this.closing);
    if (this.failure) throw this.failure;
    if (this.service && this.paths.length === 0) {
      throw new SettopError(
        "no-signal",
        `${labelOf(this.service)} sent no video or audio, so there is nothing to record.`,
      );
    }
  }

  private followTracks(service: ServiceEvent): void {
    const tracks = recordableTracks(service.tracks, this.pattern);
    this.service = service;
    if (JSON.stringify(tracks) === JSON.stringify(this.takes.at(-1)?.tracks)) return;
    this.finishTake();
    const parts = this.paths.length;
    const path = withSuffix(fillName(this.pattern, service), parts > 0 ? `-part${parts + 1}` : "");
    checkTarget(path, this.settings, this.guard);
    this.guard.reserve(path, this);
    this.takes.push(new Take(path, tracks, this.settings));
  }

  private finishTake(): void {
    const take = this.takes.at(-1);
    if (take)
      this.closing.push(take.close().catch((error: unknown) => void (this.failure ??= error as Error)));
  }
}
