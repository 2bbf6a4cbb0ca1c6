import { counted, rounded } from "../../../common/units.js";
import type { Track } from "../../../demux/service/extractor.js";
import { extname } from "node:path";
import { recordableTracks } from "./ffmpeg-arguments.js";
import type { Gap } from "./index-file.js";

const MAX_NAMED_FILES = 4;
const MAX_NAMED_GAPS = 5;

export interface RecordingSummary {
  serviceId: number;
  name?: string;
  playlist?: string;
  index: string;
  segments: number;
  /** The first thousand or so, and the last. */
  files: string[];
  incomplete: boolean;
  missingSeconds: number;
  gapCount: number;
  /** The latest. The index has all. */
  gaps: Gap[];
  leftOut: (Track & { reason: string })[];
  /** Why most players will have no sound. */
  silence?: string;
}

export function leftOutOf(
  tracks: Track[],
  keptPids: Set<number>,
  pattern: string,
): RecordingSummary["leftOut"] {
  const reasonFor = (track: Track): string => {
    if (recordableTracks([track], pattern).length === 0)
      return `ffmpeg cannot put it into ${extname(pattern)}`;
    return "it sent nothing that could be played";
  };
  return tracks
    .filter(({ pid }) => !keptPids.has(pid))
    .map((track) => ({ ...track, reason: reasonFor(track) }));
}

const secondsText = (seconds: number): string => `${rounded(seconds, seconds < 1 ? 2 : 1)} s`;

/** The lines that say what is missing. `timeText` words a time. */
export function gapLines(
  gaps: Gap[],
  count: number,
  missingSeconds: number,
  timeText: (time: number) => string,
): string[] {
  if (count === 0) return [];
  const named = gaps.slice(-MAX_NAMED_GAPS);
  const rest = count > named.length ? ` The last ${named.length}:` : "";
  return [
    `It is incomplete: ${secondsText(missingSeconds)} missing, in ${counted(count, "gap")}.${rest}`,
    ...named.map(({ start, end, cause }) => `  ${timeText(start)}, ${secondsText(end - start)}: ${cause}`),
  ];
}

const utcText = (time: number): string =>
  `${new Date(1000 * time).toISOString().slice(0, 19).replace("T", " ")} UTC`;

export function summaryLines(summary: RecordingSummary): string[] {
  const { playlist, files, segments, index, gaps, gapCount, missingSeconds, leftOut, silence } = summary;
  const range = `${counted(segments, "segment")}, from ${files[0]} to ${files[files.length - 1]}`;
  const names = segments > MAX_NAMED_FILES ? range : files.join(", ");
  return [
    `Recorded ${playlist === undefined ? names : `${playlist}, with ${names}`}. The index is ${index}.`,
    ...gapLines(gaps, gapCount, missingSeconds, utcText),
    ...leftOut.map(
      ({ kind, codec, pid, reason }) => `Left out the ${kind} on PID ${pid} (${codec}): ${reason}.`,
    ),
    ...(leftOut.some(({ reason }) => reason.startsWith("ffmpeg"))
      ? ["A plain .ts recording keeps every track."]
      : []),
    ...(silence === undefined ? [] : [silence]),
  ];
}
