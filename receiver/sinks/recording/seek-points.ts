// A hidden file beside each segment maps times to bytes. It also tells how far a segment had got before a crash.
import { rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { parseLines, readText, type SegmentEntry } from "./index-file.js";

export interface SeekPoint {
  time: number;
  offset: number;
  /** Set where the stream does not run on from the bytes before: when those ended. */
  breakStart?: number;
}

export const seekPathOf = (path: string): string => join(dirname(path), `.${basename(path)}.seek`);

export function seekLine({ time, offset, breakStart }: SeekPoint): string {
  return `[${time.toFixed(3)},${offset}${breakStart === undefined ? "" : `,${breakStart.toFixed(3)}`}]\n`;
}

/** Keeps the points that are in order and within the file, which may have lost its end in a power failure. */
export function parseSeekPoints(text: string, start: number, bytes: number): SeekPoint[] {
  const points: SeekPoint[] = [];
  for (const line of parseLines(text)) {
    if (!Array.isArray(line) || line.length < 2 || !line.every(Number.isFinite)) continue;
    const [time, offset, breakStart] = line as [number, number, number?];
    const last = points.at(-1) ?? { time: start, offset: 0 };
    const isInOrder = time >= last.time && offset >= last.offset;
    if (isInOrder && Number.isInteger(offset) && offset <= bytes) points.push({ time, offset, breakStart });
  }
  return points;
}

export function readSeekPoints(folder: string, { file, start }: SegmentEntry, bytes: number): SeekPoint[] {
  return parseSeekPoints(readText(seekPathOf(join(folder, file))), start, bytes);
}

/** Undefined if there is no such file. */
export function sizeOf(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.size;
}

/** Gives a segment that is still being written, or was cut off by a crash, the end and the size that it has now. */
export function completed(
  folder: string,
  segment: SegmentEntry,
): SegmentEntry & { end: number; bytes: number } {
  if (segment.end !== undefined && segment.bytes !== undefined)
    return { ...segment, end: segment.end, bytes: segment.bytes };
  const bytes = sizeOf(join(folder, segment.file)) ?? 0;
  return { ...segment, bytes, end: readSeekPoints(folder, segment, bytes).at(-1)?.time ?? segment.start };
}

export function removeSegment(path: string): void {
  rmSync(seekPathOf(path), { force: true });
  rmSync(path, { force: true });
}
