import { join } from "node:path";
import { CAUSES } from "./gap-log.js";
import {
  amendIndex,
  type Gap,
  type IndexContents,
  type IndexEntry,
  listIndexes,
  readIndex,
} from "./index-file.js";
import { completed } from "./seek-points.js";

/** The entries that close the segments which a crash left open, and name what each lost before the next thing known. */
function repairsOf(folder: string, { segments, gaps }: IndexContents): IndexEntry[] {
  const starts = [...segments, ...gaps].map(({ start }) => start);
  return segments.flatMap((segment): IndexEntry[] => {
    if (segment.end !== undefined) return [];
    const whole = completed(folder, segment);
    const end = Math.min(...starts.filter((start) => start > whole.end));
    const lost = end < Infinity ? [{ type: "gap", start: whole.end, end, cause: CAUSES.down } as const] : [];
    return [...lost, { type: "segment", ...whole }];
  });
}

function repaired(folder: string, name: string): IndexContents {
  const path = join(folder, name);
  const contents = readIndex(path);
  const repairs = repairsOf(folder, contents);
  if (repairs.length === 0) return contents;
  try {
    amendIndex(path, repairs);
    return readIndex(path);
  } catch {
    // On a full disk the index stays as it is, and its readers work the ends out in the same way.
    return { ...contents, segments: contents.segments.map((segment) => completed(folder, segment)) };
  }
}

export interface EarlierRuns {
  /** The last moment that they account for. */
  end?: number;
  gaps: Gap[];
}

/** Reads the last `count` index files of a recording that is about to go on, and mends what a crash left in them. */
export function recover(folder: string, stem: string, count: number): EarlierRuns {
  const indexes = listIndexes(folder, stem)
    .slice(-count)
    .map(({ name }) => repaired(folder, name));
  const gaps = indexes.flatMap((index) => index.gaps);
  const ends = [
    indexes.flatMap(({ segments }) => segments).at(-1)?.end,
    ...gaps.slice(-2).map(({ end }) => end),
  ];
  const known = ends.filter((end) => end !== undefined);
  return { end: known.length > 0 ? Math.max(...known) : undefined, gaps };
}
