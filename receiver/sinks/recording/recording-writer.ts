import { basename, dirname } from "node:path";
import { SettopError } from "../../../common/failure.js";
import type { ServiceEvent, Track } from "../../../demux/service/extractor.js";
import { isPlaylist } from "./ffmpeg-arguments.js";
import { FileNames, stemOf } from "./file-names.js";
import { CAUSES, GapLog } from "./gap-log.js";
import type { SegmentEntry, Subject } from "./index-file.js";
import { IndexWriter } from "./index-writer.js";
import type { EarlierRuns } from "./recovery.js";
import { Segment, type SegmentPlan } from "./segment.js";
import { type CutSettings, Segmenter, type SegmenterOwner } from "./segmenter.js";
import { SilenceWatch } from "./silence-watch.js";
import type { Clock } from "./wall-clock.js";

/** Tuning takes this long, and is no gap. At the end, the last packets may still be on their way. */
const GRACE_SECONDS = { start: 5, end: 2 };
/** A stored stream waits for the disk beyond this. A live one cannot, and is given up at the second limit. */
const WAITING_BYTES = { stored: 4 << 20, live: 32 << 20 };
const MAX_CLOSING_SEGMENTS = 2;

export interface WriterSettings extends CutSettings {
  /** When the recording is meant to begin, in seconds since 1970. */
  start: number;
  /** The clock of a live stream, or the time at which a stored one's first video or audio was broadcast. */
  timing: Clock | number;
  isMultiplex?: boolean;
  subject?: Subject;
  earlier?: EarlierRuns;
}

export interface WriterListener {
  onFile?(path: string): void;
  onIndex?(path: string): void;
  /** In the order of the segments. The entry is undefined for one that came to nothing, and has no file. */
  onSegment?(entry: (SegmentEntry & { end: number }) | undefined, plan: SegmentPlan): void;
}

/** Writes one recording: its segments and its index. After a failure it takes nothing until `retry`, and notes the gap. */
export class RecordingWriter implements SegmenterOwner {
  readonly index: IndexWriter;
  readonly gaps = new GapLog((gap) => this.index.add({ type: "gap", ...gap }));
  /** The PIDs that a file of ffmpeg's has held. */
  readonly remuxedPids = new Set<number>();
  failure?: Error;
  private readonly names: FileNames;
  private silence = new SilenceWatch();
  private segmenter?: Segmenter;
  private closing = Promise.resolve();
  private closingSegments = 0;
  private graceSeconds = GRACE_SECONDS.start;

  constructor(
    private readonly settings: WriterSettings,
    private readonly listener: WriterListener = {},
  ) {
    const { pattern, segmentSeconds, start, earlier } = settings;
    this.names = new FileNames(
      isPlaylist(pattern) ? pattern.replace(/m3u8$/i, "ts") : pattern,
      segmentSeconds !== undefined,
    );
    this.index = new IndexWriter(dirname(pattern), stemOf(pattern), (path) => listener.onIndex?.(path));
    this.index.subject = { ...settings.subject };
    for (const gap of earlier?.gaps ?? []) this.gaps.recall(gap);
    this.gaps.begin(earlier?.end ?? start);
    if (earlier?.end === undefined) return;
    this.graceSeconds = 0;
    this.gaps.cause = CAUSES.down;
  }

  /** Whether video or audio has been missing for some seconds. */
  get isSilent(): boolean {
    return this.silence.isSilent;
  }

  /** The size of the segment that is being written. */
  get openBytes(): number {
    return this.segmenter?.segment?.output.offset ?? 0;
  }

  push({
    id,
    name,
    packets,
    isScrambled,
  }: Pick<ServiceEvent, "id" | "name" | "packets" | "isScrambled">): void {
    if (this.failure) return;
    const { settings } = this;
    if (!this.segmenter) {
      const service = settings.isMultiplex ? undefined : { id, name };
      Object.assign(this.index.subject, service && { serviceId: id, service: name });
      this.segmenter = new Segmenter(settings, this, settings.timing, service);
    }
    const { segmenter } = this;
    const { mediaPackets, contentPackets } = segmenter.scanner;
    segmenter.push(packets);
    const hasMedia = segmenter.scanner.mediaPackets > mediaPackets;
    this.silence.notePackets(hasMedia, segmenter.scanner.contentPackets > contentPackets, isScrambled);
    if (hasMedia && segmenter.segment) this.gaps.openSince = undefined;
    if (
      typeof settings.timing !== "number" &&
      (segmenter.segment?.output.waitingBytes ?? 0) > WAITING_BYTES.live
    )
      this.fail(new SettopError("io", `The disk cannot keep up with ${basename(settings.pattern)}.`));
  }

  /** Call it about once a second for a live stream. `cause` says why nothing is coming, if the caller knows. */
  tick(clock: Clock, cause?: string): void {
    const { segmenter, silence, gaps } = this;
    silence.tick(clock.monotonic(), cause);
    segmenter?.segment?.output.poll();
    if (silence.isSilent) gaps.begin(segmenter?.mediaTime ?? clock.wall());
    const known = this.failure?.message ?? (silence.isSilent ? silence.cause : undefined);
    if (known !== undefined) gaps.explain(known, clock.wall());
    if (silence.isDead && this.settings.segmentSeconds !== undefined) this.endSegmenter();
  }

  fail(error: Error): void {
    if (this.failure) return;
    const { segmenter, gaps } = this;
    const { timing } = this.settings;
    this.failure = error;
    this.endSegmenter();
    gaps.explain(error.message, typeof timing === "number" ? (segmenter?.time ?? timing) : timing.wall());
  }

  /** It does nothing while a stalled disk still holds the last segment, so that what waits for the disk stays bounded. */
  retry(): void {
    if (!this.failure || this.closingSegments > 0) return;
    this.silence = new SilenceWatch();
    this.failure = undefined;
  }

  /** Resolves when a stored stream may go on. */
  async ready(): Promise<void> {
    const output = this.segmenter?.segment?.output;
    if (output && output.waitingBytes > WAITING_BYTES.stored) await output.drained();
    if (this.closingSegments > MAX_CLOSING_SEGMENTS) await this.closing;
  }

  /** Resolves when all that was pushed is in the files. */
  async drained(): Promise<void> {
    await Promise.all([this.segmenter?.segment?.drained(), this.closing]);
  }

  /** `end` is when the recording was meant to end. A stored stream's is found from its tables, unless it is later. */
  async finish(end = -Infinity): Promise<void> {
    const { segmenter, gaps } = this;
    const isStored = typeof this.settings.timing === "number";
    const streamEnd = segmenter && isStored ? segmenter.time + segmenter.scanner.untimedSeconds : end;
    const wasOpen = gaps.openSince !== undefined;
    if (!wasOpen) gaps.cause = this.silence.cause;
    this.endSegmenter();
    await this.closing;
    gaps.end(Math.max(end, streamEnd), wasOpen ? this.graceSeconds : GRACE_SECONDS.end);
    gaps.flushLoss();
    try {
      this.index.close();
    } catch (error) {
      this.failure ??= error as Error;
    }
  }

  open(plan: SegmentPlan): Segment | undefined {
    const { names, index, gaps, listener } = this;
    const onFailure = (error: Error): void => this.fail(error);
    try {
      return this.failure
        ? undefined
        : new Segment(plan, { names, index, gaps, onFailure, onFile: (path) => listener.onFile?.(path) });
    } catch (error) {
      this.fail(error as Error);
      return undefined;
    }
  }

  close(segment: Segment, end: number, isLast: boolean): void {
    const closed = segment.close(end, isLast);
    this.closingSegments++;
    this.closing = Promise.all([closed, this.closing])
      .then(([entry]) => this.listener.onSegment?.(entry, segment.plan))
      .catch((error: unknown) => this.fail(error as Error))
      .finally(() => this.closingSegments--);
  }

  onResume(silentSince: number | undefined, time: number, hadTables: boolean): void {
    const { gaps } = this;
    if (gaps.openSince === undefined) gaps.cause = this.silence.causeFor(hadTables);
    gaps.begin(silentSince ?? time);
    gaps.end(time, gaps.count > 0 ? 0 : this.graceSeconds);
    this.graceSeconds = 0;
  }

  onLoss(start: number, end: number): void {
    this.gaps.addLoss(start, end);
  }

  onClockStep(from: number, to: number): void {
    this.gaps.flushLoss();
    this.index.add({ type: "clock", from, to });
  }

  onMapped(tracks: Track[]): void {
    for (const { pid } of tracks) this.remuxedPids.add(pid);
  }

  private endSegmenter(): void {
    const { segmenter } = this;
    this.segmenter = undefined;
    if (segmenter?.mediaTime !== undefined) this.gaps.begin(segmenter.mediaTime);
    segmenter?.close();
  }
}
