// A recording's index: files of JSON lines that are only ever appended to, so that a crash costs at most a line.
import { appendFileSync, readdirSync, readFileSync } from "node:fs";
import { z } from "zod";
import { errorCode, systemFailure } from "../../../common/system-error.js";

const INDEX_NAME = /^(.+)\.index(?:-(\d{1,9}))?\.jsonl$/;
/** Beyond the year 9999 a time has no ISO form. */
const MAX_TIME = 2.5e11;

const time = z.number().min(0).max(MAX_TIME);
/** Retention deletes what an index names, so a name must not lead out of the folder. */
const file = z.string().regex(/^[^/\\\0]+\.(ts|mkv|mp4)$/i);

export const gapSchema = z.object({
  start: time.describe("in seconds since 1970, like the end"),
  end: time,
  cause: z.string(),
});

const subjectSchema = z.object({
  serviceId: z.number().optional(),
  service: z.string().optional(),
  channel: z.string().optional(),
  /** The words by which a probe's config chose the service. */
  choice: z.string().optional(),
});

const segmentSchema = z.object({
  file,
  start: time,
  /** A segment is listed when it is begun, and again with its end and size. */
  end: time.optional(),
  bytes: z.number().min(0).optional(),
  /** The tables at its head that were also in the segment before. */
  repeatedBytes: z.int().min(0).optional(),
  /** It was written by ffmpeg. */
  remuxed: z.boolean().optional(),
});

const entrySchema = z.discriminatedUnion("type", [
  subjectSchema.extend({ type: z.literal("recording"), version: z.literal(1) }),
  segmentSchema.extend({ type: z.literal("segment") }),
  gapSchema.extend({ type: z.literal("gap") }),
  z.object({ type: z.literal("clock"), from: time, to: time }),
  z.object({ type: z.literal("deleted"), file }),
]);

export type Gap = z.infer<typeof gapSchema>;
export type Subject = z.infer<typeof subjectSchema>;
export type SegmentEntry = z.infer<typeof segmentSchema>;
export type IndexEntry = z.infer<typeof entrySchema>;

export interface IndexContents {
  subject?: Subject;
  /** In the order of their recording, and without those that were deleted. */
  segments: SegmentEntry[];
  gaps: Gap[];
  clockSteps: { from: number; to: number }[];
}

export interface IndexName {
  name: string;
  /** The part of the name that all the index files of a recording share. */
  stem: string;
  number: number;
}

export function indexName(stem: string, number: number): string {
  return `${stem}.index${number > 1 ? `-${number}` : ""}.jsonl`;
}

export function parseIndexName(name: string): IndexName | undefined {
  const match = INDEX_NAME.exec(name);
  return match ? { name, stem: match[1], number: Number(match.at(2) ?? 1) } : undefined;
}

/** The names in a folder. One that does not exist has none. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return [];
    throw systemFailure(`read ${folder}`, error);
  }
}

/** The index files in a folder, of one recording or of all, oldest first. */
export function listIndexes(folder: string, stem?: string): IndexName[] {
  return namesIn(folder)
    .flatMap((name) => parseIndexName(name) ?? [])
    .filter((index) => index.stem === (stem ?? index.stem))
    .sort((a, b) => a.number - b.number);
}

/** A line that a crash or a full disk has torn is left out. */
export function parseLines(text: string): unknown[] {
  return text.split("\n").flatMap((line): unknown[] => {
    try {
      return line === "" ? [] : [JSON.parse(line.trim())];
    } catch {
      return [];
    }
  });
}

export function parseIndex(text: string): IndexContents {
  const segments = new Map<string, SegmentEntry>();
  const contents: IndexContents = { segments: [], gaps: [], clockSteps: [] };
  for (const line of parseLines(text)) {
    const entry = entrySchema.safeParse(line).data;
    if (entry?.type === "recording") contents.subject = entry;
    else if (entry?.type === "segment") segments.set(entry.file, entry);
    else if (entry?.type === "deleted") segments.delete(entry.file);
    else if (entry?.type === "gap")
      contents.gaps.push({ start: entry.start, end: entry.end, cause: entry.cause });
    else if (entry) contents.clockSteps.push(entry);
  }
  return { ...contents, segments: [...segments.values()] };
}

/** A file that has been deleted meanwhile reads as empty. */
export function readText(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return "";
    throw systemFailure(`read ${path}`, error);
  }
}

export const readIndex = (path: string): IndexContents => parseIndex(readText(path));

/** Times are kept to the millisecond. */
export function lineOf(value: unknown): string {
  const text = JSON.stringify(value, (_, each: unknown) =>
    typeof each === "number" ? Math.round(1000 * each) / 1000 : each,
  );
  return `${text}\n`;
}

/** Adds to an index that another run wrote, whose last line may be torn. */
export function amendIndex(path: string, entries: IndexEntry[]): void {
  try {
    appendFileSync(path, `\n${entries.map(lineOf).join("")}`);
  } catch (error) {
    throw systemFailure(`write ${path}`, error);
  }
}
