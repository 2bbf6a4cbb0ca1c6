// How each codec's MP4 samples are carried in a transport stream (ISO/IEC 13818-1 table 2-34), and got back from it.
import { packed } from "../../common/bits/bit-writer.js";
import { concatenate, sameBytes, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { Malformed, Reader, unlessMalformed } from "../../common/bits/reader.js";
import { type Box, boxesIn, buildBox, findBox } from "../mp4/boxes.js";
import type { MediaSample } from "../mp4/fragment.js";
import { buildDescriptor } from "../si/build.js";
import { H264, HEVC, NalFraming, type NalSyntax, withoutHevcMessages } from "./nal-units.js";
import { unwrapTtml, wrapTtml } from "./ttml.js";

const STREAM_ID = { privateStream: 0xbd, audio: 0xc0, video: 0xe0 };
const PRIVATE_PES = 0x06;
const EXTENSION_TAG = 0x7f;
/** The fields of a sample entry that come before its boxes (ISO/IEC 14496-12 clauses 12.1.3 and 12.2.3). */
const ENTRY_FIELD_BYTES = { video: 78, audio: 28 };
const ADTS_HEADER_BYTES = 7;
const AC4_SYNC_WORD = 0xac40;
const AC4_LONG_FRAME = 0xffff;
/** The MHAS packet PACTYP_SYNC (ISO/IEC 23008-3 clause 14). */
const MHAS_SYNC = Uint8Array.of(0xc0, 0x01, 0xa5);
const EMPTY = new Uint8Array(0);

export interface StreamFormat {
  streamType: number;
  streamId: number;
  descriptors?(language: number[]): number[];
  /** Undefined if the sample is malformed. */
  toStream(sample: MediaSample): Uint8Array | undefined;
  /** `seconds` is the sample's time in the file that will hold it. */
  fromStream(payload: Uint8Array, seconds: number): Uint8Array | undefined;
  /** Encoders do not always flag their sync samples rightly. */
  isKey?(sample: Uint8Array): boolean;
}

const registration = (format: string): number[] => buildDescriptor(0x05, Buffer.from(format));

function unframed(streamType: number, streamId: number, format?: string): StreamFormat {
  return {
    streamType,
    streamId,
    descriptors: () => (format ? registration(format) : []),
    toStream: ({ data }) => data,
    fromStream: (payload) => payload,
  };
}

function configurationOf(entry: Box, kind: keyof typeof ENTRY_FIELD_BYTES, type: string): Uint8Array {
  return findBox(entry.body.subarray(ENTRY_FIELD_BYTES[kind]), type)?.body ?? EMPTY;
}

function nalFormat(streamType: number, syntax: NalSyntax, configuration: Uint8Array): StreamFormat {
  const framing = new NalFraming(syntax, configuration);
  return {
    streamType,
    streamId: STREAM_ID.video,
    toStream: ({ data, isSync }) => framing.toStream(data, isSync),
    fromStream: (payload) => framing.fromStream(payload),
    isKey: syntax === HEVC ? (sample) => framing.isKey(sample) : undefined,
  };
}

/** Passes a descriptor's tag and its length, which has seven bits in each byte (ISO/IEC 14496-1 clause 8.3.3). */
function enterDescriptor(reader: Reader): Reader {
  reader.skip(8);
  while (reader.bits(8) & 0x80);
  return reader;
}

/** The objectTypeIndication of an ES_Descriptor, with a reader at the descriptor that follows its rates (clause 7.2.6.5). */
function readEsds(esds: Uint8Array): { objectType: number; reader: Reader } {
  const reader = enterDescriptor(new Reader(esds).skip(32)).skip(16);
  const [hasDependency, hasUrl, hasClock] = reader.list(() => reader.flag(), 3);
  reader.skip(5 + (hasDependency ? 16 : 0));
  if (hasUrl) reader.counted(8);
  const objectType = enterDescriptor(reader.skip(hasClock ? 16 : 0)).bits(8);
  return { objectType, reader: reader.skip(96) };
}

/** ADTS (ISO/IEC 14496-3 clause 1.A.2). HE-AAC is announced as its core, and a decoder finds the rest. */
function aacFormat(configuration: Reader): StreamFormat {
  const objectType = configuration.bits(5);
  const rateIndex = configuration.bits(4);
  const channels = configuration.bits(4);
  if (![1, 2, 3, 4, 5, 29].includes(objectType) || rateIndex > 12) throw new Malformed();
  const profile = objectType > 4 ? 1 : objectType - 1;
  // prettier-ignore
  const header = (length: number): number[] =>
    packed([[0xfff1, 16], [profile, 2], [rateIndex, 4], [channels, 4], [0, 4], [length, 13], [0x7ff, 11], [0, 2]]);
  return {
    streamType: 0x0f,
    streamId: STREAM_ID.audio,
    toStream: ({ data }) => concatenate([Uint8Array.from(header(ADTS_HEADER_BYTES + data.length)), data]),
    fromStream: (payload) => payload.subarray(ADTS_HEADER_BYTES),
  };
}

function mpegFormat(esds: Uint8Array): StreamFormat | undefined {
  const { objectType, reader } = readEsds(esds);
  if ([0x40, 0x66, 0x67].includes(objectType)) return aacFormat(enterDescriptor(reader));
  if (objectType >= 0x60 && objectType <= 0x65) return unframed(0x02, STREAM_ID.video);
  return [0x69, 0x6b].includes(objectType) ? unframed(0x03, STREAM_ID.audio) : undefined;
}

/** The sync frame of TS 103 190-1 annex G, with no CRC. */
const AC4: StreamFormat = {
  streamType: PRIVATE_PES,
  streamId: STREAM_ID.privateStream,
  descriptors: () => [...registration("AC-4"), ...buildDescriptor(EXTENSION_TAG, [0x15, 0])],
  toStream({ data }) {
    const size = Math.min(data.length, AC4_LONG_FRAME);
    const longSize = size === AC4_LONG_FRAME ? uint32Bytes(data.length).slice(1) : [];
    return concatenate([Uint8Array.of(...[AC4_SYNC_WORD, size].flatMap(uint16Bytes), ...longSize), data]);
  },
  fromStream: (payload) =>
    unlessMalformed(() => {
      const reader = new Reader(payload).skip(16);
      const size = reader.bits(16);
      return reader.bytes(size === AC4_LONG_FRAME ? reader.bits(24) : size);
    }),
};

const withoutSync = (bytes: Uint8Array): Uint8Array =>
  sameBytes(bytes.subarray(0, MHAS_SYNC.length), MHAS_SYNC) ? bytes.subarray(MHAS_SYNC.length) : bytes;

const MPEG_H: StreamFormat = {
  streamType: 0x2d,
  streamId: STREAM_ID.audio,
  toStream: ({ data }) => concatenate([MHAS_SYNC, withoutSync(data)]),
  fromStream: withoutSync,
};

/** The descriptor says: for the hard of hearing, one profile, which is IMSC1, and no text (EN 303 560 clause 5.2.1.1). */
const TTML: StreamFormat = {
  streamType: PRIVATE_PES,
  streamId: STREAM_ID.privateStream,
  descriptors: (language) => buildDescriptor(EXTENSION_TAG, [0x20, ...language, 0x40, 0x01, 0x01, 0]),
  toStream: ({ data, presentSeconds }) => wrapTtml(data, presentSeconds),
  fromStream: unwrapTtml,
};

const h264 = (entry: Box): StreamFormat => nalFormat(0x1b, H264, configurationOf(entry, "video", "avcC"));
const hevc = (entry: Box): StreamFormat => nalFormat(0x24, HEVC, configurationOf(entry, "video", "hvcC"));

// prettier-ignore
const FORMATS = new Map<string, (entry: Box) => StreamFormat | undefined>([
  ["hev1", hevc], ["hvc1", hevc], ["avc1", h264], ["avc3", h264],
  ["mp4v", (entry) => mpegFormat(configurationOf(entry, "video", "esds"))],
  ["mp4a", (entry) => mpegFormat(configurationOf(entry, "audio", "esds"))],
  ["ac-3", () => unframed(0x81, STREAM_ID.privateStream, "AC-3")],
  ["ec-3", () => unframed(0x87, STREAM_ID.privateStream, "EAC3")],
  ["ac-4", () => AC4], ["mhm1", () => MPEG_H], ["mhm2", () => MPEG_H], ["stpp", () => TTML],
]);

/** Undefined for a codec that has no place in a transport stream, or whose configuration is malformed. */
export function formatOf(entry: Box): StreamFormat | undefined {
  return unlessMalformed(() => FORMATS.get(entry.type)?.(entry));
}

/** The sample entry, as short as it can be without loss, so that it fits a PMT. */
export function compactEntry(entry: Box): Uint8Array {
  if (FORMATS.get(entry.type) !== hevc) return entry.bytes;
  const compact = ({ type, body, bytes }: Box): Uint8Array =>
    type === "hvcC" ? buildBox(type, withoutHevcMessages(body)) : bytes;
  const boxes = unlessMalformed(() => boxesIn(entry.body.subarray(ENTRY_FIELD_BYTES.video)).map(compact));
  return boxes
    ? buildBox(entry.type, entry.body.subarray(0, ENTRY_FIELD_BYTES.video), ...boxes)
    : entry.bytes;
}

/** An encrypted track is listed as its original format (ISO/IEC 14496-12 clause 8.12.2). Its samples pass as they are. */
export function encryptedFormatOf(entry: Box, kind: keyof typeof ENTRY_FIELD_BYTES): StreamFormat {
  const original = findBox(entry.body.subarray(ENTRY_FIELD_BYTES[kind]), "sinf", "frma")?.body ?? EMPTY;
  const type = Buffer.from(original).toString("latin1");
  const clear = formatOf({ ...entry, type }) ?? (kind === "video" ? unframed(0x24, STREAM_ID.video) : AC4);
  return { ...clear, toStream: ({ data }) => data, isKey: () => true };
}
