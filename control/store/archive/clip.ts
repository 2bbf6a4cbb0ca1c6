import { join } from "node:path";
import { SettopError } from "../../../common/failure.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { Gap } from "../../../receiver/sinks/recording/index-file.js";
import { readSeekPoints, type SeekPoint, sizeOf } from "../../../receiver/sinks/recording/seek-points.js";
import type { Span } from "../availability/track.js";
import type { Zone } from "../availability/zone.js";
import { type Catalogue, overlaps, type StoredSegment } from "./catalogue.js";
import { type Coverage, coverageOf } from "./coverage.js";
import type { ByteRange } from "./range-reader.js";

/** The last seconds of a recording in progress are not on the disk yet, which is no gap. */
const MAX_WRITE_DELAY_SECONDS = 15;
const CHUNK_SECONDS = 4;
const MIN_CHUNK_SECONDS = 0.05;
const JOINED_SECONDS = 0.01;

/** A stretch of a segment from one seek point to a later one. */
export interface Piece extends ByteRange, Span {
  /** Its timestamps do not run on from those of the piece before. */
  isBreak: boolean;
}

function joined(first: Piece, last: Piece): Piece {
  return { ...first, end: last.end, bytes: last.offset + last.bytes - first.offset };
}

/** The part of a recording that covers a span. It starts at a key frame, up to some seconds early. */
export class Clip {
  readonly span: Span;
  readonly segments: StoredSegment[];
  readonly coverage: Coverage;

  /** `liveGaps` are those that a running recorder knows of, and may not have written yet. */
  constructor(
    readonly catalogue: Catalogue,
    wanted: Span,
    now: number,
    liveGaps: Gap[] = [],
  ) {
    const contents = catalogue.read({ start: wanted.start, end: wanted.end });
    // A .ts and an .mkv that have one name share their index files.
    const plain = contents.segments.filter(({ remuxed }) => !remuxed);
    this.segments = (plain.length > 0 ? plain : contents.segments).flatMap((segment) => this.onDisk(segment));
    const last = this.segments.at(-1);
    const isBeingWritten = last?.isOpen && Math.abs(now - last.end) < MAX_WRITE_DELAY_SECONDS;
    const end = Math.min(wanted.end, isBeingWritten ? last.end : Math.max(now, last?.end ?? now));
    this.span = { start: wanted.start, end: Math.max(wanted.start, end) };
    this.coverage = coverageOf(this.span, this.segments, {
      ...contents,
      gaps: [...contents.gaps, ...liveGaps],
    });
  }

  /** The bytes of the clip, a range for each segment. Only the segments at its ends need their seek points. */
  get ranges(): Piece[] {
    this.checkPackets();
    return this.segments.flatMap((segment, i) => {
      const isWhole = segment.start >= this.span.start && segment.end <= this.span.end;
      const pieces = this.piecesOf(segment, i, isWhole ? [] : undefined);
      if (pieces.length === 0) return [];
      const range = joined(pieces[0], pieces[pieces.length - 1]);
      const repeated =
        range.offset === 0 && !range.isBreak ? Math.min(segment.repeatedBytes ?? 0, range.bytes) : 0;
      return [{ ...range, offset: range.offset + repeated, bytes: range.bytes - repeated }];
    });
  }

  /** The clip in pieces of a few seconds, for HLS. */
  get chunks(): Piece[] {
    this.checkPackets();
    const chunks: Piece[] = [];
    for (const piece of this.segments.flatMap((segment, i) => this.piecesOf(segment, i))) {
      const last = chunks.at(-1);
      const isJoined = last?.file === piece.file && !piece.isBreak && last.end - last.start < CHUNK_SECONDS;
      if (isJoined) chunks[chunks.length - 1] = joined(last, piece);
      else chunks.push(piece);
    }
    // A piece that is too short to play passes its break on.
    const isShort = ({ start, end }: Span): boolean => end - start < MIN_CHUNK_SECONDS;
    for (const [i, chunk] of chunks.entries())
      chunk.isBreak ||= i > 0 && isShort(chunks[i - 1]) && chunks[i - 1].isBreak;
    return chunks.filter((chunk) => !isShort(chunk));
  }

  private checkPackets(): void {
    const remuxed = this.segments.find((segment) => segment.remuxed);
    if (remuxed)
      throw new SettopError(
        "usage",
        `${remuxed.file} was written by ffmpeg. Only a plain .ts recording can be cut by time.`,
      );
  }

  /** A file that someone has deleted counts as missing, and one that has been cut short as far as it goes. */
  private onDisk(segment: StoredSegment): StoredSegment[] {
    const { folder } = this.catalogue;
    const size = Math.min(segment.bytes, sizeOf(join(folder, segment.file)) ?? 0);
    const bytes = segment.remuxed ? size : size - (size % PACKET_BYTES);
    if (bytes === 0) return [];
    const end =
      size < segment.bytes
        ? (readSeekPoints(folder, segment, bytes).at(-1)?.time ?? segment.start)
        : segment.end;
    return [{ ...segment, bytes, end }];
  }

  private piecesOf(segment: StoredSegment, index: number, known?: SeekPoint[]): Piece[] {
    const { file, start, end, bytes } = segment;
    const runsOn = index > 0 && Math.abs(this.segments[index - 1].end - start) < JOINED_SECONDS;
    const inner = (known ?? readSeekPoints(this.catalogue.folder, segment, bytes)).filter(
      ({ time, offset }) => offset % PACKET_BYTES === 0 && time <= end,
    );
    const points = [
      { time: start, offset: 0, breakStart: runsOn ? undefined : start },
      ...inner,
      { time: end, offset: bytes },
    ];
    return points.slice(1).flatMap((next: SeekPoint, i) => {
      const { time, offset, breakStart }: SeekPoint = points[i];
      const span = { start: time, end: Math.max(time, Math.min(next.time, next.breakStart ?? Infinity)) };
      const isWanted =
        overlaps(span, this.span) || (time >= this.span.start && time <= this.span.end && span.end === time);
      return isWanted
        ? [{ ...span, file, offset, bytes: next.offset - offset, isBreak: breakStart !== undefined }]
        : [];
    });
  }
}

/** Says why a clip is empty, and what could be had instead. */
export function nothingText({ span, coverage, catalogue }: Clip, zone: Zone): string {
  const { oldest } = catalogue.totals;
  // A time in UTC comes without an offset, and the reader may be in another zone.
  const text = (time: number): string => zone.text(time).replace(/ \d\d:\d\d:\d\d$/, "$& UTC");
  const held = oldest === undefined ? "The recording is empty." : `The recording begins at ${text(oldest)}.`;
  const cause = coverage.gaps.at(0)?.cause ?? "That time has not been recorded yet.";
  const until = span.end > span.start ? `to ${text(span.end)}` : "on";
  return `There is nothing from ${text(span.start)} ${until}. ${cause} ${held}`;
}
