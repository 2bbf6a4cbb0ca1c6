import { extname, resolve } from "node:path";
import type { Track } from "../../../demux/service/extractor.js";
import { SettopError } from "../../../common/failure.js";

interface Container {
  muxer: string;
  /** The subtitles that it can hold. */
  subtitles: string[];
  /** The audio codecs that it cannot hold, which are transcoded to AAC. */
  unsupportedAudio: string[];
  options: Record<string, string>;
}

/** The options make each file playable up to wherever writing stopped. For that, MP4 is fragmented. */
const CONTAINERS: Record<string, Container | undefined> = {
  ".mp4": {
    muxer: "mp4",
    subtitles: [],
    unsupportedAudio: ["AAC-LATM", "SMPTE 302M", "LPCM", "TrueHD"],
    options: { movflags: "+frag_keyframe+empty_moov+delay_moov+default_base_moof", frag_duration: "1000000" },
  },
  ".mkv": {
    muxer: "matroska",
    subtitles: ["DVB subtitles"],
    unsupportedAudio: ["AAC-LATM", "SMPTE 302M", "LPCM"],
    options: { cluster_time_limit: "1000" },
  },
  ".ts": {
    muxer: "mpegts",
    subtitles: ["DVB subtitles", "teletext"],
    unsupportedAudio: ["LPCM"],
    options: {},
  },
  ".m3u8": {
    muxer: "hls",
    subtitles: [],
    unsupportedAudio: ["AAC-LATM", "SMPTE 302M", "LPCM"],
    options: { hls_list_size: "0", hls_playlist_type: "event" },
  },
};
/** ffmpeg cannot find these streams' parameters, and would refuse the whole recording. */
export const UNKNOWN_TO_FFMPEG = [
  "AC-4",
  "MPEG-H",
  "DTS-UHD",
  "MPEG-4 audio",
  "VVC",
  "EVC",
  "JPEG XS",
  "AV1",
];
const DEFAULT_HLS_SEGMENT_SECONDS = 6;

export interface RecordingSettings {
  segment?: number;
  transcode?: boolean;
}

export function containerOf(path: string): Container {
  const container = CONTAINERS[extname(path).toLowerCase()];
  if (container) return container;
  throw new SettopError(
    "usage",
    `--record writes ${Object.keys(CONTAINERS).join(", ")}, and ${path} is none of them.`,
  );
}

export function recordableTracks(tracks: Track[], path: string): Track[] {
  const { subtitles } = containerOf(path);
  const fits = ({ kind, codec }: Track): boolean =>
    kind === "subtitles" ? subtitles.includes(codec) : kind !== "data" && !UNKNOWN_TO_FFMPEG.includes(codec);
  return tracks.filter(fits);
}

/** A recording's name without its extension, and the extension of the numbered files that it is cut into, if any. */
export function segmentNaming(
  path: string,
  { segment }: RecordingSettings,
): { stem: string; extension?: string } {
  const extension = extname(path);
  const isHls = containerOf(path).muxer === "hls";
  return {
    stem: path.slice(0, -extension.length),
    extension: isHls ? ".ts" : segment ? extension : undefined,
  };
}

function codecArguments(
  { kind, codec }: Track,
  index: number,
  container: Container,
  transcode: boolean,
): string[] {
  if (kind === "video" && transcode) return [`-c:${index}`, "libx264", "-preset", "veryfast"];
  if (kind === "audio" && (transcode || container.unsupportedAudio.includes(codec)))
    return [`-c:${index}`, "aac"];
  // Fragmented MP4 does not convert AAC's framing by itself.
  const filter = codec === "AAC" && container.muxer === "mp4" ? [`-bsf:${index}`, "aac_adtstoasc"] : [];
  return [`-c:${index}`, "copy", ...filter];
}

/** `path` is absolute, which keeps it from being read as an option or an address. */
function outputArguments(path: string, settings: RecordingSettings): string[] {
  const { muxer, options } = containerOf(path);
  const { stem, extension } = segmentNaming(path, settings);
  const flags = Object.entries(options).flatMap(([key, value]) => [`-${key}`, value]);
  if (extension === undefined) return ["-f", muxer, ...flags, path];
  const pattern = `${stem.replaceAll("%", "%%")}-%05d${extension}`;
  const seconds = String(settings.segment ?? DEFAULT_HLS_SEGMENT_SECONDS);
  if (muxer === "hls")
    return ["-f", muxer, ...flags, "-hls_time", seconds, "-hls_segment_filename", pattern, path];
  const inner = Object.entries(options).map(([key, value]) => `${key}=${value}`);
  const segments = [
    "-f",
    "segment",
    "-segment_time",
    seconds,
    "-reset_timestamps",
    "1",
    "-segment_format",
    muxer,
  ];
  return [...segments, ...(inner.length > 0 ? ["-segment_format_options", inner.join(":")] : []), pattern];
}

export function ffmpegArguments(path: string, tracks: Track[], settings: RecordingSettings): string[] {
  const container = containerOf(path);
  return [
    ...["-hide_banner", "-nostats", "-loglevel", "error", "-y"],
    ...["-fflags", "+genpts", "-probesize", "50M", "-analyzeduration", "5M", "-f", "mpegts", "-i", "pipe:0"],
    ...tracks.flatMap(({ pid }) => ["-map", `0:i:${pid}`]),
    ...tracks.flatMap((track, index) => codecArguments(track, index, container, settings.transcode ?? false)),
    // Subtitles may be minutes apart, and the other tracks must not wait for them.
    ...["-max_muxing_queue_size", "16384", "-max_interleave_delta", "1000000", "-flush_packets", "1"],
    ...outputArguments(resolve(path), settings),
  ];
}
