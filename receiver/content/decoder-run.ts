import { FfmpegProcess } from "../sinks/recording/ffmpeg-process.js";
import { JpegReader, type MeasuredFrame, MetadataReader } from "./output-readers.js";
import { TrackStream } from "./track-stream.js";

/** ffmpeg's timestamps start here, which leaves room for the frames that come before the first. */
const FIRST_STAMP_SECONDS = 100;
/** A frame further than this from the packets that were sent has a damaged timestamp. */
const MAX_STRAY_SECONDS = 4;

export interface DecoderJob {
  args: string[];
  /** The PAT and the PMT. */
  tables: Uint8Array;
  /** Names the track in messages. */
  label: string;
  stallSeconds: number;
  onFrame(frame: MeasuredFrame): void;
  onThumbnail(jpeg: Uint8Array, seconds: number): void;
}

/** One ffmpeg's work on one unbroken stretch of a track. Its times are the analysis's. */
export class DecoderRun {
  /** Resolves once ffmpeg has gone and its results are delivered, with the message of any failure. */
  readonly finished: Promise<string | undefined>;
  /** The times of the last packet sent, and of the last frame measured. */
  sentSeconds: number;
  measuredSeconds: number;
  isEnding = false;
  isKilled = false;
  private readonly origin: number;
  private readonly stream = new TrackStream((packets) => this.write(packets));
  private readonly held: Uint8Array[] = [];
  private heldBytes = 0;
  private process?: FfmpegProcess;
  private lastResultMs = performance.now();

  /** Packets are held, and ffmpeg is not started, until `turn` resolves. */
  constructor(
    private readonly job: DecoderJob,
    readonly startSeconds: number,
    private readonly turn: Promise<unknown>,
  ) {
    this.origin = startSeconds - FIRST_STAMP_SECONDS;
    this.sentSeconds = startSeconds;
    this.measuredSeconds = startSeconds;
    this.write(job.tables);
    this.finished = turn
      .then(() => this.decode())
      .catch((error: unknown) => `ffmpeg could not be run for ${job.label}: ${String(error)}.`);
  }

  get waitingBytes(): number {
    return this.process?.waitingBytes ?? this.heldBytes;
  }

  /** The wall-clock time since ffmpeg started or last gave a result. */
  get quietSeconds(): number {
    return this.process ? (performance.now() - this.lastResultMs) / 1000 : 0;
  }

  push(packets: Uint8Array, at: number, seconds: number): void {
    this.sentSeconds = seconds;
    this.stream.push(packets, at, seconds - this.origin);
  }

  /** Resolves once ffmpeg has taken what was sent, or has gone if that was the last. */
  async ready(): Promise<void> {
    await this.turn;
    await (this.isEnding ? this.finished : this.process?.drained());
  }

  /** Lets ffmpeg finish what it was sent. */
  end(): void {
    if (this.isEnding) return;
    this.isEnding = true;
    this.stream.flush();
    this.close();
  }

  stall(seconds: number): void {
    this.isEnding = true;
    this.process?.stall(seconds);
  }

  kill(): void {
    this.isEnding = true;
    this.isKilled = true;
    this.process?.kill();
  }

  private write(packets: Uint8Array): void {
    if (this.process) return this.process.write(packets);
    this.held.push(packets);
    this.heldBytes += packets.length;
  }

  /** A failure is given by `finished`. */
  private close(): void {
    this.process?.close().catch(() => undefined);
  }

  private async decode(): Promise<string | undefined> {
    if (this.isKilled) return undefined;
    const { job } = this;
    const metadata = new MetadataReader((frame) => this.deliver(frame));
    const thumbnails = new JpegReader((jpeg) => job.onThumbnail(jpeg, this.measuredSeconds));
    const process = new FfmpegProcess(job.args, {
      activity: `decoding ${job.label}`,
      outcome: "What it had not decoded is not measured.",
      stallSeconds: job.stallSeconds,
      outputs: [(bytes) => metadata.push(bytes), (bytes) => thumbnails.push(bytes)],
    });
    this.process = process;
    this.lastResultMs = performance.now();
    for (const packets of this.held.splice(0)) process.write(packets);
    if (this.isEnding) this.close();
    await process.exited;
    if (!process.failure) metadata.flush();
    return process.failure?.message;
  }

  private deliver(frame: MeasuredFrame): void {
    const seconds = frame.seconds + this.origin;
    this.lastResultMs = performance.now();
    if (seconds < this.startSeconds - MAX_STRAY_SECONDS || seconds > this.sentSeconds + MAX_STRAY_SECONDS)
      return;
    this.measuredSeconds = Math.max(this.measuredSeconds, seconds);
    this.job.onFrame({ ...frame, seconds: this.measuredSeconds });
  }
}
