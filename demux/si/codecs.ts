import { ac4, dataBroadcastId, registration, t2mi, ttml } from "./descriptors/stream.js";
import type { ElementaryStream } from "./tables/pmt.js";

export const STREAM_KINDS = ["video", "audio", "subtitles", "data"] as const;

export interface Codec {
  kind: (typeof STREAM_KINDS)[number];
  codec: string;
}

const video = (codec: string): Codec => ({ kind: "video", codec });
const audio = (codec: string): Codec => ({ kind: "audio", codec });
const subtitles = (codec: string): Codec => ({ kind: "subtitles", codec });
const data = (codec: string): Codec => ({ kind: "data", codec });

const PRIVATE_PES = 0x06;
const MPE_BROADCAST_ID = 0x0005;

/** Stream types of ISO/IEC 13818-1 table 2-34 and, above 0x80, of ATSC and SCTE. */
// prettier-ignore
const BY_STREAM_TYPE: Record<number, Codec | undefined> = {
  0x01: video("MPEG-1"), 0x02: video("MPEG-2"), 0x10: video("MPEG-4"), 0x1b: video("H.264"), 0x24: video("HEVC"),
  0x33: video("VVC"), 0x42: video("AVS"), 0xea: video("VC-1"),
  0x03: audio("MPEG audio"), 0x04: audio("MPEG audio"), 0x0f: audio("AAC"), 0x11: audio("AAC-LATM"),
  0x2d: audio("MPEG-H"), 0x81: audio("AC-3"), 0x87: audio("E-AC-3"),
  0x05: data("sections"), 0x0a: data("MPE"), 0x0b: data("DSM-CC"), 0x0c: data("DSM-CC"), 0x0d: data("DSM-CC"),
  0x15: data("metadata"), 0x86: data("SCTE-35"), 0x90: data("MPE"),
};

/** The codec of a private PES stream is identified by the tag of one of its descriptors. */
// prettier-ignore
const BY_DESCRIPTOR: [number, Codec][] = [
  [0x6a, audio("AC-3")], [0x7a, audio("E-AC-3")], [0x7b, audio("DTS")], [0x7c, audio("AAC")],
  [0x59, subtitles("DVB subtitles")], [0x56, subtitles("teletext")],
];

const BY_REGISTRATION = new Map([
  ["AC-3", audio("AC-3")],
  ["EAC3", audio("E-AC-3")],
  ["Opus", audio("Opus")],
  ["BSSD", audio("SMPTE 302M")],
]);

function privateCodec({ descriptors }: ElementaryStream): Codec | undefined {
  if (descriptors.first(ac4)) return audio("AC-4");
  if (descriptors.first(ttml)) return subtitles("TTML");
  if (descriptors.first(t2mi)) return data("T2-MI");
  const tagged = BY_DESCRIPTOR.find(([tag]) => descriptors.has(tag));
  return tagged?.[1] ?? BY_REGISTRATION.get(descriptors.first(registration) ?? "");
}

export function codecOf(stream: ElementaryStream): Codec {
  const { streamType, descriptors } = stream;
  if (descriptors.has(0x6f)) return data("AIT");
  if (descriptors.first(dataBroadcastId) === MPE_BROADCAST_ID) return data("MPE");
  const codec = streamType === PRIVATE_PES ? privateCodec(stream) : BY_STREAM_TYPE[streamType];
  return codec ?? data(`type 0x${streamType.toString(16).padStart(2, "0")}`);
}

export function isAudioOrVideo(stream: ElementaryStream): boolean {
  const { kind } = codecOf(stream);
  return kind === "video" || kind === "audio";
}
