import { dataComponent } from "./descriptors/isdb.js";
import type { Descriptors } from "./descriptors/loop.js";
import { registration, registrationsOf } from "./descriptors/mpeg.js";
import { componentTag, dataBroadcastId } from "./descriptors/stream.js";

export const STREAM_KINDS = ["video", "audio", "subtitles", "data"] as const;

export interface Codec {
  kind: (typeof STREAM_KINDS)[number];
  codec: string;
}

/** What a PMT says of a stream. Its programme's descriptors are the outer loop of its own. */
interface SignalledStream {
  streamType: number;
  descriptors: Descriptors;
}

type Codecs = Record<number, Codec | undefined>;

const video = (codec: string): Codec => ({ kind: "video", codec });
const audio = (codec: string): Codec => ({ kind: "audio", codec });
const subtitles = (codec: string): Codec => ({ kind: "subtitles", codec });
const data = (codec: string): Codec => ({ kind: "data", codec });

const PRIVATE_PES = 0x06;
const FIRST_USER_PRIVATE = 0x80;
const CUE_STREAM_TYPE = 0x86;
const MPE_BROADCAST_ID = 0x0005;
const TAG = { privateDataSpecifier: 0x5f, applicationSignalling: 0x6f, cueIdentifier: 0x8a };
const CUES = data("SCTE-35");

/** ISO/IEC 13818-1 table 2-34. A layer that only enhances another video stream is data, as it cannot be shown alone. */
// prettier-ignore
const MPEG_TYPES: Codecs = {
  0x01: video("MPEG-1"), 0x02: video("MPEG-2"), 0x10: video("MPEG-4"), 0x1b: video("H.264"), 0x21: video("JPEG 2000"),
  0x24: video("HEVC"), 0x32: video("JPEG XS"), 0x33: video("VVC"), 0x35: video("EVC"), 0x42: video("AVS"),
  0x03: audio("MPEG audio"), 0x04: audio("MPEG audio"), 0x0f: audio("AAC"), 0x11: audio("AAC-LATM"),
  0x1c: audio("MPEG-4 audio"), 0x2d: audio("MPEG-H"), 0x2e: audio("MPEG-H"), 0x1d: subtitles("MPEG-4 text"),
  0x05: data("sections"), 0x0a: data("MPE"), 0x0b: data("DSM-CC"), 0x0c: data("DSM-CC"), 0x0d: data("DSM-CC"),
  0x15: data("metadata"), 0x16: data("metadata"), 0x1f: data("SVC layer"), 0x20: data("MVC layer"), 0x25: data("HEVC layer"),
};

/** User private types that mean the same so widely that they are sent with no registration. */
// prettier-ignore
const CUSTOMARY_TYPES: Codecs = {
  0x81: audio("AC-3"), 0x87: audio("E-AC-3"), 0x90: data("MPE"), 0xd2: video("AVS2"), 0xd4: video("AVS3"), 0xea: video("VC-1"),
};

/** Blu-ray and AVCHD. */
// prettier-ignore
const HDMV_TYPES: Codecs = {
  0x80: audio("LPCM"), 0x82: audio("DTS"), 0x83: audio("TrueHD"), 0x84: audio("E-AC-3"), 0x85: audio("DTS-HD"),
  0x86: audio("DTS-HD MA"), 0xa1: audio("E-AC-3"), 0xa2: audio("DTS Express"),
  0x90: subtitles("PGS"), 0x91: data("interactive graphics"), 0x92: subtitles("HDMV text"),
};

/** ATSC and SCTE share one registry of code points. */
// prettier-ignore
const ATSC_TYPES: Codecs = {
  0x80: video("MPEG-2"), 0x82: subtitles("SCTE-27"), 0x83: data("isochronous data"), 0x86: CUES, 0x88: audio("DTS-HD"),
  0x95: data("ATSC data service table"), 0xc2: data("synchronous data"),
};

/** The user private stream types, by the registration of the stream or of its programme (clause 2.6.8). */
const PRIVATE_TYPES = new Map<string, Codecs>([
  ["HDMV", HDMV_TYPES],
  ["HDPR", HDMV_TYPES],
  ["GA94", ATSC_TYPES],
  ["SCTE", ATSC_TYPES],
  ["CUEI", { [CUE_STREAM_TYPE]: CUES }],
]);

/** Registrations that name a stream's format by themselves. */
// prettier-ignore
const FORMATS = new Map([
  ["AC-3", audio("AC-3")], ["EAC3", audio("E-AC-3")], ["AC-4", audio("AC-4")], ["Opus", audio("Opus")],
  ["BSSD", audio("SMPTE 302M")], ["DTS1", audio("DTS")], ["DTS2", audio("DTS")], ["DTS3", audio("DTS")],
  ["DTSH", audio("DTS-HD")], ["mlpa", audio("TrueHD")], ["HEVC", video("HEVC")], ["VC-1", video("VC-1")],
  ["AV01", video("AV1")], ["drac", video("Dirac")], ["KLVA", data("KLV")], ["ID3 ", data("ID3")], ["VANC", data("SMPTE 2038")],
]);

/** DVB identifies a private PES stream by one of its descriptors: the tag, and for 0x7F the tag extension. */
// prettier-ignore
const BY_DESCRIPTOR: [Codec, number, number?][] = [
  [audio("AC-4"), 0x7f, 0x15], [subtitles("TTML"), 0x7f, 0x20], [data("T2-MI"), 0x7f, 0x11],
  [audio("DTS-HD"), 0x7f, 0x0e], [audio("DTS-UHD"), 0x7f, 0x21],
  [audio("AC-3"), 0x6a], [audio("E-AC-3"), 0x7a], [audio("DTS"), 0x7b], [audio("AAC"), 0x7c],
  [subtitles("DVB subtitles"), 0x59], [subtitles("teletext"), 0x56], [data("VBI"), 0x45], [data("VBI"), 0x46],
];

/** The data components of ARIB STD-B24's captions, for fixed and for one-segment receivers. */
const ARIB_CAPTION_COMPONENTS = [0x08, 0x12];

/** Captions and superimposed text are coded alike, and differ in their component tags (ARIB TR-B14). */
function aribCodec(descriptors: Descriptors): Codec | undefined {
  if (descriptors.has(TAG.privateDataSpecifier)) return undefined;
  if (!ARIB_CAPTION_COMPONENTS.includes(descriptors.first(dataComponent) ?? 0)) return undefined;
  const tag = descriptors.first(componentTag) ?? 0;
  const isSuperimposed = (tag >= 0x38 && tag <= 0x3f) || tag === 0x88;
  return subtitles(isSuperimposed ? "ARIB superimposed text" : "ARIB captions");
}

function registeredFormat(descriptors: Descriptors): Codec | undefined {
  return descriptors.all(registration).flatMap((format) => FORMATS.get(format) ?? [])[0];
}

function privatePesCodec({ descriptors }: SignalledStream): Codec | undefined {
  const tagged = BY_DESCRIPTOR.find(([, tag, extension]) => descriptors.has(tag, extension));
  return tagged?.[0] ?? registeredFormat(descriptors) ?? aribCodec(descriptors);
}

function userPrivateCodec(stream: SignalledStream, carriesCues: boolean): Codec | undefined {
  const { streamType, descriptors } = stream;
  if (streamType === CUE_STREAM_TYPE && (carriesCues || descriptors.has(TAG.cueIdentifier))) return CUES;
  const owners = registrationsOf(descriptors);
  const registered = owners.flatMap((owner) => PRIVATE_TYPES.get(owner)?.[streamType] ?? []).at(0);
  return registered ?? CUSTOMARY_TYPES[streamType] ?? registeredFormat(descriptors);
}

function namedCodec(stream: SignalledStream, carriesCues: boolean): Codec | undefined {
  const { streamType, descriptors } = stream;
  if (descriptors.has(TAG.applicationSignalling)) return data("AIT");
  if (descriptors.first(dataBroadcastId) === MPE_BROADCAST_ID) return data("MPE");
  if (streamType === PRIVATE_PES) return privatePesCodec(stream);
  return streamType < FIRST_USER_PRIVATE ? MPEG_TYPES[streamType] : userPrivateCodec(stream, carriesCues);
}

/** `carriesCues` says that splice cues have arrived on the PID, which settles a type 0x86 that has no registration. */
export function codecOf(stream: SignalledStream, carriesCues = false): Codec {
  return namedCodec(stream, carriesCues) ?? data(`type 0x${stream.streamType.toString(16).padStart(2, "0")}`);
}

export function isAudioOrVideo(stream: SignalledStream): boolean {
  const { kind } = codecOf(stream);
  return kind === "video" || kind === "audio";
}
