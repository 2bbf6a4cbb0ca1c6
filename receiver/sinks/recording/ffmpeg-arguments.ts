import { extname, resolve } from "node:path";
import type { Track } from "../../../demux/service/extractor.js";
import type { Codec } from "../../../demux/si/codecs.js";
import { PACKET_BYTES, pcrOf, pidOf } from "../../../demux/ts/packet.js";
import { concatenate } from "../../../common/bits/packing.js";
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
    subtitles: ["DVB subtitles", "PGS"],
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
    muxer: "mpegts",
    subtitles: ["DVB subtitles", "teletext"],
    unsupportedAudio: ["AAC-LATM", "SMPTE 302M", "LPCM"],
    // The segments of a playlist share one timeline.
    options: { mpegts_copyts: "1" },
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
/** A leap of the timestamps under this is kept as it is. ffmpeg would close up any of over ten seconds. */
const MAX_OUTAGE_SECONDS = 40_000;

export interface RemuxSettings {
  /** The recording's name, whose extension chooses the container. */
  pattern: string;
  transcode?: boolean;
  stallSeconds: number;
  serviceName?: string;
}

export const isPlaylist = (path: string): boolean => extname(path).toLowerCase() === ".m3u8";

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

/** ffmpeg holds a whole stream back while it tries to identify a track that it does not know, so it is given none. */
export function withoutUnknownTracks(packets: Uint8Array, tracks: Track[]): Uint8Array {
  const pids = tracks
    .filter(({ codec }) => codec === "TTML" || UNKNOWN_TO_FFMPEG.includes(codec))
    .map(({ pid }) => pid);
  if (pids.length === 0) return packets;
  const kept: Uint8Array[] = [];
  for (let at = 0; at < packets.length; at += PACKET_BYTES) {
    const hasPcr = pcrOf(packets, at) !== undefined;
    if (hasPcr || !pids.includes(pidOf(packets, at))) kept.push(packets.subarray(at, at + PACKET_BYTES));
  }
  return concatenate(kept);
}

/** Why a service that has audio is silent in ffmpeg, in browsers and in most players. Undefined if it is not. */
export function silenceOf(tracks: Codec[]): string | undefined {
  const codecs = new Set(tracks.filter(({ kind }) => kind === "audio").map(({ codec }) => codec));
  if (codecs.size === 0 || [...codecs].some((codec) => !UNKNOWN_TO_FFMPEG.includes(codec))) return undefined;
  const names = [...codecs].join(" and ");
  return `Its audio is ${names}, which ffmpeg cannot decode, so there is no sound except in a player that has that decoder.`;
}

/** A transport stream needs ffmpeg only to be transcoded, or for audio that players of HLS do not know. */
export function needsFfmpeg(
  { pattern, transcode }: Omit<RemuxSettings, "stallSeconds">,
  tracks: Track[] = [],
): boolean {
  const { muxer, unsupportedAudio } = containerOf(pattern);
  if (transcode || muxer !== "mpegts") return true;
  return isPlaylist(pattern) && tracks.some(({ codec }) => unsupportedAudio.includes(codec));
}

function codecArguments(
  { kind, codec }: Track,
  index: number,
  container: Container,
  transcode: boolean,
): string[] {
  if (kind === "video" && transcode) return [`-c:${index}`, "libx264", "-preset", "veryfast"];
  if (kind === "audio" && (transcode || container.unsupportedAudio.includes(codec)))
    return [`-c:${index}`, "aac", `-filter:${index}`, "aresample=async=1"];
  // Fragmented MP4 does not convert AAC's framing by itself.
  const filter = codec === "AAC" && container.muxer === "mp4" ? [`-bsf:${index}`, "aac_adtstoasc"] : [];
  return [`-c:${index}`, "copy", ...filter];
}

function outputArguments(path: string, { pattern, serviceName = "" }: RemuxSettings): string[] {
  const { muxer, options } = containerOf(pattern);
  const flags = Object.entries(options).flatMap(([key, value]) => [`-${key}`, value]);
  const name = serviceName.replace(/\p{Cc}/gu, " ");
  // An absolute path cannot be read as an option or an address.
  return [...(name ? ["-metadata", `title=${name}`] : []), "-f", muxer, ...flags, resolve(path)];
}

/** `path` has been created empty, and every track is known within the first `probeSeconds`. */
export function ffmpegArguments(
  path: string,
  tracks: Track[],
  settings: RemuxSettings,
  probeSeconds: number,
): string[] {
  const container = containerOf(settings.pattern);
  return [
    ...[
      "-hide_banner",
      "-nostats",
      "-loglevel",
      "error",
      "-y",
      "-dts_delta_threshold",
      `${MAX_OUTAGE_SECONDS}`,
    ],
    ...(isPlaylist(settings.pattern) ? ["-copyts"] : []),
    ...["-fflags", "+genpts", "-probesize", "50M", "-analyzeduration", `${Math.ceil(probeSeconds)}M`],
    ...["-f", "mpegts", "-i", "pipe:0"],
    ...tracks.flatMap(({ pid }) => ["-map", `0:i:${pid}`]),
    ...tracks.flatMap((track, index) => codecArguments(track, index, container, settings.transcode ?? false)),
    // Subtitles may be minutes apart, and the other tracks must not wait for them.
    ...["-max_muxing_queue_size", "16384", "-max_interleave_delta", "1000000", "-flush_packets", "1"],
    ...outputArguments(path, settings),
  ];
}
