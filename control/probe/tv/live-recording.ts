import { statfsSync } from "node:fs";
import { dirname } from "node:path";
import { SettopError } from "../../../common/failure.js";
import { systemFailure } from "../../../common/system-error.js";
import { rounded } from "../../../common/units.js";
import { makeFolder } from "../../../receiver/sinks/output-file.js";
import type { Gap } from "../../../receiver/sinks/recording/index-file.js";
import {
  RecordingWriter,
  type WriterListener,
  type WriterSettings,
} from "../../../receiver/sinks/recording/recording-writer.js";
import { roundedGap } from "../../../receiver/sinks/recording/gap-log.js";
import type { Clock } from "../../../receiver/sinks/recording/wall-clock.js";
import { retrySeconds } from "../retry.js";
import type { Reservation } from "../tuner/reservations.js";

const STALL_SECONDS = 30;
/** A tuner is asked for again after this long, which is before its round moves on. */
const RESERVE_SECONDS = 1;
/** Attempts to write are at most this far apart. After a longer time without a failure, the next is a first one. */
const RETRY_SECONDS = { max: 8, forgotten: 60 };
/** A disk that was full must have this much more room before recording goes on, or it would stop again at once. */
const RESUME_MARGIN = 1.1;
/** Room is made this early, so that recording need not stop for it. */
const NEARLY_FULL_MARGIN = 2;

export type Feed = Pick<Reservation, "deliver" | "end">;

export interface LiveContext {
  clock: Clock;
  /** Recording pauses while the disk has less room. */
  freeBytes: number;
  /** Returns a function that releases the tuner. */
  reserve(feed: Feed): () => void;
  /** Why the tuner delivers nothing, if it knows. */
  diagnose?(): string | undefined;
}

export interface Completeness {
  incomplete: boolean;
  missingSeconds: number;
  gaps: Gap[];
}

/** A probe's recording in progress. It keeps hold of a tuner, and goes on after any failure. */
export class LiveRecording {
  readonly writer: RecordingWriter;
  /** The disk has little more room than recording needs. */
  isDiskNearlyFull = false;
  private isDiskFull = false;
  private readonly folder: string;
  private release?: () => void;
  private refusal?: string;
  private reserveAt = -Infinity;
  private retry?: number;
  private lastFailure = { count: 0, at: -Infinity };
  private hasFolder = false;
  private isStopped = false;

  constructor(
    settings: Omit<WriterSettings, "timing" | "stallSeconds">,
    private readonly context: LiveContext,
    listener: WriterListener,
  ) {
    this.folder = dirname(settings.pattern);
    this.writer = new RecordingWriter(
      { ...settings, timing: context.clock, stallSeconds: STALL_SECONDS },
      listener,
    );
  }

  /** Why nothing is being recorded now. */
  get failure(): string | undefined {
    const { writer, refusal } = this;
    return writer.failure?.message ?? refusal ?? (writer.isSilent ? writer.gaps.cause : undefined);
  }

  /** It includes the gap that still lasts. */
  get completeness(): Completeness {
    const { listed, missingSeconds, openSince, cause } = this.writer.gaps;
    const end = this.context.clock.wall();
    const isOpen = openSince !== undefined && end > openSince && this.failure !== undefined;
    const gaps = isOpen ? [...listed, { start: openSince, end, cause }] : listed;
    return {
      incomplete: gaps.length > 0,
      missingSeconds: rounded(missingSeconds + (isOpen ? end - openSince : 0), 2),
      gaps: gaps.map(roundedGap),
    };
  }

  /** Call it about once a second. */
  poll(): void {
    if (this.isStopped) return;
    const { clock } = this.context;
    this.checkDisk(clock.monotonic());
    if (!this.release && clock.monotonic() >= this.reserveAt) this.reserve();
    this.writer.tick(clock, this.refusal ?? this.context.diagnose?.());
  }

  /** Resolves when the files are complete. */
  stop(end = this.context.clock.wall()): Promise<void> {
    this.isStopped = true;
    this.release?.();
    this.release = undefined;
    return this.writer.finish(end);
  }

  private reserve(): void {
    try {
      this.release = this.context.reserve({
        deliver: (event) => {
          this.refusal = undefined;
          this.writer.push(event);
        },
        end: ({ message }) => this.lose(message),
      });
    } catch (error) {
      this.lose((error as Error).message);
    }
  }

  private lose(reason: string): void {
    this.release = undefined;
    this.refusal = reason;
    this.reserveAt = this.context.clock.monotonic() + RESERVE_SECONDS;
  }

  private checkDisk(now: number): void {
    const { writer } = this;
    if (writer.failure) this.retry ??= now + this.backOff(now);
    if (now < (this.retry ?? now)) return;
    try {
      const needed = this.context.freeBytes * (this.isDiskFull ? RESUME_MARGIN : 1);
      const { bavail, bsize } = statfsSync(this.hasFolder ? this.folder : makeFolder(this.folder));
      this.isDiskNearlyFull = bavail * bsize <= this.context.freeBytes * NEARLY_FULL_MARGIN;
      this.isDiskFull = bavail * bsize <= needed;
      if (this.isDiskFull) throw new SettopError("io", "The disk is nearly full.");
      this.hasFolder = true;
      this.retry = undefined;
      writer.retry();
    } catch (error) {
      writer.retry();
      writer.fail(systemFailure(`write in ${this.folder}`, error));
      this.hasFolder = false;
      this.retry = now;
    }
  }

  private backOff(now: number): number {
    const { count, at } = this.lastFailure;
    const earlier = now - at > RETRY_SECONDS.forgotten ? 0 : count;
    this.lastFailure = { count: earlier + 1, at: now };
    return Math.min(RETRY_SECONDS.max, retrySeconds(earlier));
  }
}
