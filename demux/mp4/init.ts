// What the movie box of an initialisation segment or of an MPU says of its track (ISO/IEC 14496-12 clause 8).
import { readUint32, sameBytes } from "../../common/bits/packing.js";
import { type Box, boxesIn, fieldsOf, findBox } from "./boxes.js";

export type TrackKind = "video" | "audio" | "subtitles";

const KINDS = new Map<string, TrackKind>([
  ["vide", "video"],
  ["soun", "audio"],
  ["subt", "subtitles"],
  ["text", "subtitles"],
]);
/** The version, the flags and the entry count of the sample description box. */
const DESCRIPTION_HEADER_BYTES = 8;
const MAX_ENTRY_BYTES = 1 << 14;

export interface SampleDefaults {
  duration: number;
  size: number;
  flags: number;
}

export interface TrackInit {
  id: number;
  kind: TrackKind;
  timescale: number;
  /** Of ISO 639-2. */
  language?: string;
  /** The sample entry, whose type names the codec. */
  entry: Box;
  defaults: SampleDefaults;
}

function defaultsOf(moov: Box, id: number): SampleDefaults {
  const own = boxesIn(findBox(moov.body, "mvex")?.body ?? new Uint8Array(0), "trex")
    .map((box) => fieldsOf("trex", box))
    .find((trex) => trex?.track_id === id);
  return {
    duration: own?.default_sample_duration ?? 0,
    size: own?.default_sample_size ?? 0,
    flags: own?.default_sample_flags ?? 0,
  };
}

function trackOf(moov: Box, { body }: Box): TrackInit | undefined {
  const id = fieldsOf("tkhd", findBox(body, "tkhd"))?.track_id;
  const header = fieldsOf("mdhd", findBox(body, "mdia", "mdhd"));
  const kind = KINDS.get(fieldsOf("hdlr", findBox(body, "mdia", "hdlr"))?.handler ?? "");
  const descriptions = findBox(body, "mdia", "minf", "stbl", "stsd")?.body;
  if (id === undefined || !header?.timescale || !kind || !descriptions) return undefined;
  const entries = descriptions.subarray(DESCRIPTION_HEADER_BYTES, MAX_ENTRY_BYTES);
  const entry = boxesIn(new Uint8Array(entries)).at(0);
  const language = /^(?!und)[a-z]{3}$/.exec(header.languageString ?? "")?.[0];
  return entry && { id, kind, timescale: header.timescale, language, entry, defaults: defaultsOf(moov, id) };
}

/** The first track of video, audio or captions. An MPU has a hint track too. */
export function parseInit(bytes: Uint8Array): TrackInit | undefined {
  const moov = findBox(bytes, "moov");
  // A box whose end is lost may lack its defaults or a part of its codec's settings.
  if (!moov || readUint32(moov.bytes, 0) > moov.bytes.length) return undefined;
  for (const trak of boxesIn(moov.body, "trak")) {
    const track = trackOf(moov, trak);
    if (track) return track;
  }
  return undefined;
}

export function isSameCoding({ entry }: TrackInit, other: TrackInit | undefined): boolean {
  return other !== undefined && sameBytes(entry.bytes, other.entry.bytes);
}

/** Common encryption replaces the entry's type (ISO/IEC 23001-7 clause 4). */
export function isEncrypted({ entry }: TrackInit): boolean {
  return entry.type.startsWith("enc");
}
