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

/** A track is active once this many of its PES packets have started, because at least one is then complete. */
const ACTIVE_STARTS = 2;
/** Inactive tracks are waited for until another track has this many, which parts some seconds. */
const MAX_STARTS = 100;
const MAX_HELD_BYTES = 16 << 20;

interface RecorderSettings extends RecordingSettings {
  stallSeconds: number;
}

/** One recorded file. ffmpeg refuses a track that never arrives, so it is started only once the active tracks are known. */
class RecordingPart {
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
    if (waitedEnough || this.activeTracks().length === this.tracks.length) this.start();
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

  private activeTracks(): Track[] {
    return this.tracks.filter(({ kind, pid }) => kind === "subtitles" || this.startsOf(pid) >= ACTIVE_STARTS);
  }

  private start(): void {
    const tracks = this.activeTracks();
    if (tracks.some(({ kind }) => kind !== "subtitles")) {
      this.process = new FfmpegProcess(ffmpegArguments(this.path, tracks, this.settings), {
        activity: `writing ${this.path}`,
        outcome: "What was recorded until then is kept.",
        stallSeconds: this.settings.stallSeconds,
        path: this.path,
      });
    }
    for (const packets of this.held.splice(0)) this.process?.write(packets);
    this.heldBytes = 0;
  }
}

/** Records one of the chosen services. When its tracks change, it goes on in a new file: NAME-part2, and so on. */
export class Recorder implements Sink {
  private readonly parts: RecordingPart[] = [];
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
    return this.parts.filter(({ started }) => started).map(({ path }) => path);
  }

  push(event: ReceiverEvent): void {
    if (event.type !== "service" || event.index !== this.index || this.failure) return;
    try {
      if (event.tracks !== this.service?.tracks) this.followTracks(event);
      this.parts.at(-1)?.write(event.packets);
    } catch (error) {
      this.failure = error as Error;
    }
  }

  async ready(): Promise<void> {
    await this.parts.at(-1)?.ready();
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    this.finishPart();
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
    if (JSON.stringify(tracks) === JSON.stringify(this.parts.at(-1)?.tracks)) return;
    this.finishPart();
    const count = this.paths.length;
    const path = withSuffix(fillName(this.pattern, service), count > 0 ? `-part${count + 1}` : "");
    checkTarget(path, this.settings, this.guard);
    this.guard.reserve(path, this);
    this.parts.push(new RecordingPart(path, tracks, this.settings));
  }

  private finishPart(): void {
    const part = this.parts.at(-1);
    if (part)
      this.closing.push(part.close().catch((error: unknown) => void (this.failure ??= error as Error)));
  }
}
