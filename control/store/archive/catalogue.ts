import { basename, join } from "node:path";
import {
  type IndexContents,
  type IndexName,
  listIndexes,
  parseIndexName,
  readIndex,
  type SegmentEntry,
  type Subject,
} from "../../../receiver/sinks/recording/index-file.js";
import { completed } from "../../../receiver/sinks/recording/seek-points.js";
import type { Span } from "../availability/track.js";

export type StoredSegment = ReturnType<typeof completed> & { isOpen: boolean };

/** What is kept in memory of an index file, which may list hundreds of segments. */
export interface IndexSummary extends IndexName, Span {
  subject?: Subject;
  segments: number;
  /** The earliest start and end of its segments. */
  firstStart: number;
  firstEnd: number;
  closedBytes: number;
  open: SegmentEntry[];
}

const least = (values: number[]): number => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), -Infinity);

function summaryOf(name: IndexName, { subject, segments, gaps, clockSteps }: IndexContents): IndexSummary {
  const spans = [...segments, ...gaps, ...clockSteps.map(({ from, to }) => ({ start: from, end: to }))];
  return {
    ...name,
    subject,
    start: least(spans.map(({ start }) => start)),
    end: greatest(spans.map(({ end }) => end ?? Infinity)),
    segments: segments.length,
    firstStart: least(segments.map(({ start }) => start)),
    firstEnd: least(segments.map(({ start, end }) => end ?? start)),
    closedBytes: segments.reduce((total, { bytes = 0 }) => total + bytes, 0),
    open: segments.filter(({ end }) => end === undefined),
  };
}

export const overlaps = (a: Span, b: Span): boolean => a.start < b.end && a.end > b.start;

/** Finds what a recording holds, from its index files. Each is read again only when it has changed. */
export class Catalogue {
  private summaries?: Map<string, IndexSummary>;
  private readonly changed = new Set<string>();

  constructor(
    readonly folder: string,
    readonly stem: string,
  ) {}

  /** Oldest first. */
  get indexes(): IndexSummary[] {
    const summaries = this.summaries ?? new Map<string, IndexSummary>();
    const names = this.summaries
      ? [...this.changed].flatMap((name) => parseIndexName(name) ?? [])
      : listIndexes(this.folder, this.stem);
    for (const name of names) summaries.set(name.name, summaryOf(name, this.contentsOf(name)));
    this.changed.clear();
    this.summaries = summaries;
    return [...summaries.values()].sort((a, b) => a.number - b.number);
  }

  get subject(): Subject {
    return this.indexes.findLast(({ segments }) => segments > 0)?.subject ?? {};
  }

  get totals(): { segments: number; bytes: number; oldest?: number } {
    const { indexes } = this;
    const openBytes = indexes
      .flatMap(({ open }) => open)
      .reduce((total, each) => total + completed(this.folder, each).bytes, 0);
    const oldest = least(indexes.map(({ firstStart }) => firstStart));
    return {
      segments: indexes.reduce((total, { segments }) => total + segments, 0),
      bytes: indexes.reduce((total, { closedBytes }) => total + closedBytes, openBytes),
      oldest: oldest < Infinity ? oldest : undefined,
    };
  }

  noteChanged(path: string): void {
    if (this.summaries) this.changed.add(basename(path));
  }

  noteDeleted({ name }: IndexName): void {
    this.summaries?.delete(name);
    this.changed.delete(name);
  }

  contentsOf({ name }: IndexName): IndexContents {
    return readIndex(join(this.folder, name));
  }

  stored(segment: SegmentEntry): StoredSegment {
    return { ...completed(this.folder, segment), isOpen: segment.end === undefined };
  }

  /** What the index says of a span, in the order of its recording. */
  read(span: Span): Omit<IndexContents, "segments"> & { segments: StoredSegment[] } {
    const all = this.indexes.filter((index) => overlaps(index, span)).map((index) => this.contentsOf(index));
    const candidates = all
      .flatMap(({ segments }) => segments)
      .filter(({ start, end = Infinity }) => overlaps({ start, end }, span));
    return {
      segments: candidates.map((segment) => this.stored(segment)).filter(({ end }) => end >= span.start),
      gaps: all.flatMap(({ gaps }) => gaps).filter((gap) => overlaps(gap, span)),
      clockSteps: all.flatMap(({ clockSteps }) => clockSteps),
    };
  }
}
