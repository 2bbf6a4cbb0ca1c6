import { concatenate } from "../../../common/bits/packing.js";
import { isMedia, type Track } from "../../../demux/service/extractor.js";
import { startsKeyFrame } from "../../../demux/service/key-frames.js";
import type { ElementaryStream } from "../../../demux/si/tables/pmt.js";
import { hasPts, PACKET_BYTES, pidOf } from "../../../demux/ts/packet.js";
import {
  ffmpegArguments,
  recordableTracks,
  type RemuxSettings,
  withoutUnknownTracks,
} from "./ffmpeg-arguments.js";
import { FfmpegProcess } from "./ffmpeg-process.js";
import type { RemuxFeed } from "./remux-feed.js";
import type { OutputOwner, SegmentOutput, StreamPosition } from "./segment-output.js";

/** ffmpeg knows a track once this many of its PES packets have started, because at least one is then complete. */
const MIN_STARTS = 2;
/** A track that has sent nothing is waited for this long, and video that has sent no key frame for longer. */
const WAIT_SECONDS = { track: 3, keyFrame: 12 };
const MAX_HELD_PACKETS = (32 << 20) / PACKET_BYTES;
/** ffmpeg writes nothing while it probes its input, and later holds back what it interleaves. */
const LATENCY_SECONDS = 3;

export interface RemuxContext {
  settings: RemuxSettings;
  feed: RemuxFeed;
  /** The tracks of the latest PMT. */
  tracks: () => Track[];
  streams: () => ElementaryStream[];
  /** Called with the tracks that a file holds. */
  onMapped(tracks: Track[]): void;
}

/**
 * One file that ffmpeg writes. Such a file's tracks are fixed at its start, and ffmpeg refuses one that has sent nothing.
 * So it is started once the tracks on the air are known, and a track that comes later asks for a new file.
 */
export class RemuxedFile implements SegmentOutput {
  readonly offset = 0;
  private readonly listed: Track[];
  private readonly held: Uint8Array[] = [];
  private readonly starts = new Map<number, number>();
  /** For each video track, the number of its PES packets before the first key frame. */
  private readonly keyless = new Map<number, number>();
  private mapped: Track[] = [];
  private process?: FfmpegProcess;
  private firstSeconds?: number;
  private heldSeconds = 0;
  private hasFailed = false;

  constructor(
    private readonly owner: OutputOwner,
    private readonly context: RemuxContext,
  ) {
    this.listed = this.recordable();
  }

  get waitingBytes(): number {
    return this.process?.waitingBytes ?? 0;
  }

  needsNewFile(accessPid: number): boolean {
    if (JSON.stringify(this.recordable()) !== JSON.stringify(this.listed)) return true;
    const isLate = (track: Track): boolean =>
      !this.mapped.includes(track) &&
      (track.kind === "video" ? track.pid === accessPid : this.isKnown(track));
    return this.process !== undefined && this.listed.some(isLate);
  }

  write(packets: Uint8Array, position: StreamPosition): void {
    if (this.hasFailed) return;
    const { feed } = this.context;
    const tracks = this.context.tracks();
    const fresh = feed.push(withoutUnknownTracks(packets, tracks), position, tracks);
    // The tables of the head come before what the last file passed on.
    const isHead = this.firstSeconds === undefined;
    const ready = isHead ? fresh.concat(feed.carried.splice(0)) : fresh;
    this.firstSeconds ??= position.seconds;
    for (const packet of ready) this.note(packet);
    if (!this.process) return this.hold(ready, position.seconds - this.firstSeconds);
    this.process.write(concatenate(ready));
    const isProbed = position.seconds - this.firstSeconds > this.probeSeconds;
    if (isProbed && this.process.waitingBytes <= ready.length * PACKET_BYTES)
      this.owner.onWritten(position.time - LATENCY_SECONDS);
  }

  poll(): void {
    if (this.process?.failure) this.fail(this.process.failure);
  }

  async drained(): Promise<void> {
    await this.process?.drained();
    this.poll();
  }

  async close(isLast: boolean): Promise<void> {
    if (!this.process && !this.hasFailed) this.start(1);
    if (isLast) this.process?.write(concatenate(this.context.feed.drain()));
    await this.process?.close().catch((error: unknown) => this.fail(error as Error));
  }

  private get probeSeconds(): number {
    return this.heldSeconds + WAIT_SECONDS.track;
  }

  private recordable(): Track[] {
    return recordableTracks(this.context.tracks(), this.context.settings.pattern);
  }

  private note(packet: Uint8Array): void {
    const pid = pidOf(packet);
    const track = this.context.tracks().find((each) => each.pid === pid);
    if (!track) return;
    if (track.kind !== "video" && track.kind !== "data") this.carryIfUnmapped(track, packet);
    if (!hasPts(packet, 0)) return;
    const starts = this.starts.get(pid) ?? 0;
    this.starts.set(pid, starts + 1);
    if (track.kind === "video" && !this.keyless.has(pid) && startsKeyFrame(track.codec, packet, 0))
      this.keyless.set(pid, starts);
  }

  private carryIfUnmapped(track: Track, packet: Uint8Array): void {
    const { feed, settings } = this.context;
    const isTaken = (this.process ? this.mapped : this.listed).some(({ pid }) => pid === track.pid);
    if (isTaken || feed.carried.length >= MAX_HELD_PACKETS) return;
    if (recordableTracks([track], settings.pattern).length > 0) feed.carried.push(packet);
  }

  /** Video that has run for long with no key frame that we can see is left to ffmpeg. */
  private isKnown({ kind, pid }: Track, minStarts = MIN_STARTS): boolean {
    const starts = this.starts.get(pid) ?? 0;
    const isKeyAwaited = kind === "video" && this.heldSeconds <= WAIT_SECONDS.keyFrame;
    return (
      kind === "subtitles" || starts - (isKeyAwaited ? (this.keyless.get(pid) ?? Infinity) : 0) >= minStarts
    );
  }

  private hold(packets: Uint8Array[], seconds: number): void {
    for (const packet of packets) this.held.push(packet);
    this.heldSeconds = seconds;
    const awaited = this.listed.filter((track) => !this.isKnown(track));
    const hasBegun = awaited.some(({ kind, pid }) => kind === "video" && this.starts.has(pid));
    const isFull = this.held.length > MAX_HELD_PACKETS;
    if (awaited.length === 0 || isFull || seconds > (hasBegun ? WAIT_SECONDS.keyFrame : WAIT_SECONDS.track))
      this.start();
    // Only the tables at the head are worth keeping from a long run of packets that no file can take.
    if (isFull && !this.process) this.held.length = Math.min(this.held.length, 100);
  }

  private start(minStarts = MIN_STARTS): void {
    const { settings, feed } = this.context;
    const tracks = this.listed.filter((track) => this.isKnown(track, minStarts));
    if (!tracks.some(isMedia)) return;
    try {
      const path = this.owner.claim();
      const process = new FfmpegProcess(ffmpegArguments(path, tracks, settings, this.probeSeconds), {
        activity: `writing ${path}`,
        outcome: "What was recorded until then is kept.",
        stallSeconds: settings.stallSeconds,
        path,
      });
      void process.exited.then(() => this.poll());
      this.process = process;
    } catch (error) {
      return this.fail(error as Error);
    }
    this.mapped = tracks;
    this.context.onMapped(tracks);
    const late = this.listed
      .filter((track) => track.kind === "audio" && !tracks.includes(track))
      .map(({ pid }) => pid);
    for (const packet of this.held) if (late.includes(pidOf(packet))) feed.carried.push(packet);
    this.process.write(concatenate(this.held.splice(0)));
  }

  private fail(error: Error): void {
    const isFirst = !this.hasFailed;
    this.hasFailed = true;
    if (isFirst) this.owner.onFailure(error);
  }
}
