import type { Track } from "../../../demux/service/extractor.js";
import type { NamedService } from "../../../demux/service/head-tables.js";
import { type ScanListener, StreamScanner } from "../../../demux/service/scanner.js";
import { isPlaylist, needsFfmpeg, type RemuxSettings } from "./ffmpeg-arguments.js";
import { RemuxFeed } from "./remux-feed.js";
import type { Segment, SegmentPlan } from "./segment.js";
import { type Clock, nextOnTheClock, WallMapping } from "./wall-clock.js";

/** A cut on the clock that comes within this of its time is named for that time. */
const MAX_NAMING_DELAY_SECONDS = 16;

export interface CutSettings extends RemuxSettings {
  segmentSeconds?: number;
  /** Cuts where the local time is a multiple of `segmentSeconds`. */
  isOnTheClock?: boolean;
  maxSegmentBytes?: number;
}

/** Times are the wall clock's. */
export interface SegmenterOwner {
  /** Returns undefined if the segment cannot be begun. */
  open(plan: SegmentPlan): Segment | undefined;
  close(segment: Segment, end: number, isLast: boolean): void;
  onResume(silentSince: number | undefined, time: number, hadTables: boolean): void;
  onLoss(start: number, end: number): void;
  onClockStep(from: number, to: number): void;
  onMapped(tracks: Track[]): void;
}

/** Cuts an unbroken run of a recording into segments at key frames, and dates them. */
export class Segmenter implements ScanListener {
  readonly scanner: StreamScanner;
  segment?: Segment;
  private readonly feed = new RemuxFeed();
  private mapping?: WallMapping;
  private shiftSeconds = 0;
  private dueTime = Infinity;

  /** `timing` is the clock of a live stream, or the time at which a stored one starts. */
  constructor(
    private readonly settings: CutSettings,
    private readonly owner: SegmenterOwner,
    private readonly timing: Clock | number,
    private readonly service?: NamedService,
  ) {
    this.scanner = new StreamScanner(this, typeof timing !== "number", service);
  }

  /** When the last video or audio came, if any has. */
  get mediaTime(): number | undefined {
    const { mediaSeconds } = this.scanner;
    return mediaSeconds === undefined ? undefined : this.timeAt(mediaSeconds);
  }

  get time(): number {
    return this.timeAt(this.scanner.timeline.seconds);
  }

  push(packets: Uint8Array): void {
    const { timeline } = this.scanner;
    const { seconds } = timeline;
    this.scanner.push(packets, typeof this.timing === "number" ? undefined : this.timing.monotonic());
    if (timeline.seconds > seconds) this.mapping?.update(timeline.seconds);
  }

  /** Ends the last segment. Nothing more is written. */
  close(): void {
    const { segment } = this;
    this.segment = undefined;
    if (segment)
      this.owner.close(
        segment,
        Math.max(segment.plan.start, this.timeAt(this.scanner.contentSeconds ?? 0)),
        true,
      );
  }

  start(): void {
    const { timeline, secondsLeftInBlock } = this.scanner;
    if (typeof this.timing !== "number")
      this.mapping = new WallMapping(this.timing, timeline.seconds + secondsLeftInBlock);
    this.shiftSeconds = timeline.shiftSeconds;
    this.open(true);
  }

  packets(packets: Uint8Array, seconds: number): void {
    this.segment?.output.write(packets, {
      time: this.timeAt(seconds),
      seconds,
      shiftSeconds: this.shiftSeconds,
    });
  }

  accessPoint(pid: number): void {
    const { segment, time } = this;
    if (!segment) return;
    const step = this.mapping?.dueStep;
    const isFull = segment.output.offset >= (this.settings.maxSegmentBytes ?? Infinity);
    if (step !== undefined) this.cut(true, step);
    else if (time >= this.dueTime || isFull || segment.output.needsNewFile(pid)) this.cut(false);
    else segment.addPoint(time);
  }

  resume(silentSince: number | undefined, hadTables: boolean): void {
    const { segment, time } = this;
    if (!segment) return;
    const breakStart = silentSince === undefined ? undefined : this.timeAt(silentSince);
    this.owner.onResume(breakStart, time, hadTables);
    if (breakStart !== undefined) segment.addPoint(time, breakStart);
  }

  loss(since: number): void {
    if (this.segment) this.owner.onLoss(this.timeAt(since), this.time);
  }

  /** HLS allows a new time base only at the start of a segment (RFC 8216, clause 4.3.2.3). */
  splice(): void {
    const { segment, time } = this;
    this.shiftSeconds = this.scanner.timeline.shiftSeconds;
    if (segment && !segment.plan.remux && isPlaylist(this.settings.pattern)) this.cut(true);
    else segment?.addPoint(time, this.mediaTime ?? time);
  }

  private timeAt(seconds: number): number {
    return seconds + (typeof this.timing === "number" ? this.timing : (this.mapping?.offset ?? 0));
  }

  private cut(isBreak: boolean, clockStep?: number): void {
    const { segment, time } = this;
    this.segment = undefined;
    if (segment) this.owner.close(segment, time, false);
    if (clockStep !== undefined) {
      this.owner.onClockStep(time, time + clockStep);
      this.mapping?.step(clockStep);
      this.dueTime = Infinity;
    }
    this.open(isBreak);
  }

  private open(isBreak: boolean): void {
    const { time, dueTime, settings, feed, owner } = this;
    const { tables, timeline } = this.scanner;
    const head = tables.head();
    const isRound = settings.isOnTheClock && time >= dueTime && time - dueTime < MAX_NAMING_DELAY_SECONDS;
    const remux = {
      settings: { ...settings, serviceName: this.service?.name },
      feed,
      tracks: () => tables.tracks,
      streams: () => tables.streams,
      onMapped: (tracks: Track[]) => owner.onMapped(tracks),
    };
    this.segment = owner.open({
      start: time,
      nameTime: isRound ? dueTime : time,
      repeatedBytes: this.service ? undefined : head.length,
      isBreak,
      remux: needsFfmpeg(settings, tables.tracks) ? remux : undefined,
    });
    this.dueTime = this.nextCut(time);
    this.packets(head, timeline.seconds);
  }

  /** Each cut is late by part of a group of pictures, which must not add up. */
  private nextCut(time: number): number {
    const { segmentSeconds: seconds, isOnTheClock } = this.settings;
    if (seconds === undefined) return Infinity;
    if (isOnTheClock) return nextOnTheClock(time, seconds);
    const origin = this.dueTime < Infinity ? this.dueTime : time;
    return origin + seconds * (Math.floor((time - origin) / seconds) + 1);
  }
}
