// Writes fragmented MP4 (ISO/IEC 14496-12 clauses 8.2 to 8.8), on the transport stream's clock of 90 kHz.
import { concatenate, readUint16, uint32Bytes } from "../../common/bits/packing.js";
import { TIMESTAMP_HZ } from "../ts/timestamps.js";
import { BOX_HEADER_BYTES, buildBox } from "./boxes.js";
import type { MediaSample } from "./fragment.js";
import type { TrackKind } from "./init.js";

export interface OutputTrack {
  id: number;
  kind: TrackKind;
  language?: string;
  /** The whole sample entry. */
  entry: Uint8Array;
}

const UNITY = 0x10000;
const FULL_VOLUME = 0x0100_0000;
const MATRIX = [UNITY, 0, 0, 0, UNITY, 0, 0, 0, 0x4000_0000];
const ENABLED_AND_IN_MOVIE = 3;
const SELF_CONTAINED = 1;
const BASE_IS_MOOF = 0x020000;
const VERSION_1 = 1 << 24;
/** The data offset, and each sample's duration, size, flags and composition offset. */
const RUN_FIELDS = 0xf01;
const SAMPLE_FLAGS = { sync: 0x0200_0000, other: 0x0101_0000 };
/** Where a visual sample entry has its width, which its height follows. */
const WIDTH_AT = 32;
const MEDIA = {
  video: { handler: "vide", header: buildBox("vmhd", 1, 0, 0) },
  audio: { handler: "soun", header: buildBox("smhd", 0, 0) },
  subtitles: { handler: "subt", header: buildBox("sthd", 0) },
};

const ticksOf = (seconds: number): number => Math.round(seconds * TIMESTAMP_HZ);

function mediaBox({ kind, language = "und", entry }: OutputTrack): Uint8Array {
  const letters = Buffer.from(language).reduce((code, letter) => (code << 5) | (letter & 31), 0);
  const emptyTables = [buildBox("stts", 0, 0), buildBox("stsc", 0, 0), buildBox("stsz", 0, 0, 0)];
  const table = buildBox("stbl", buildBox("stsd", 0, 1, entry), ...emptyTables, buildBox("stco", 0, 0));
  const references = buildBox("dinf", buildBox("dref", 0, 1, buildBox("url ", SELF_CONTAINED)));
  return buildBox(
    "mdia",
    buildBox("mdhd", 0, 0, 0, TIMESTAMP_HZ, 0, letters << 16),
    buildBox("hdlr", 0, 0, MEDIA[kind].handler, 0, 0, 0, "\0"),
    buildBox("minf", MEDIA[kind].header, references, table),
  );
}

function trackBox(track: OutputTrack): Uint8Array {
  const { id, kind, entry } = track;
  const size = [WIDTH_AT, WIDTH_AT + 2].map((at) => (kind === "video" ? UNITY * readUint16(entry, at) : 0));
  const volume = kind === "audio" ? FULL_VOLUME : 0;
  const header = buildBox("tkhd", ENABLED_AND_IN_MOVIE, 0, 0, id, 0, 0, 0, 0, 0, volume, ...MATRIX, ...size);
  return buildBox("trak", header, mediaBox(track));
}

export function buildInit(tracks: OutputTrack[]): Uint8Array {
  const nextId = Math.max(...tracks.map(({ id }) => id)) + 1;
  const times = [0, 0, TIMESTAMP_HZ, 0];
  const header = buildBox(
    "mvhd",
    0,
    ...times,
    UNITY,
    FULL_VOLUME,
    0,
    0,
    ...MATRIX,
    new Uint8Array(24),
    nextId,
  );
  const defaults = buildBox("mvex", ...tracks.map(({ id }) => buildBox("trex", 0, id, 1, 0, 0, 0)));
  return concatenate([
    buildBox("ftyp", "iso6", 0, "iso6", "mp41", "dash"),
    buildBox("moov", header, ...tracks.map(trackBox), defaults),
  ]);
}

function runEntry({ decodeSeconds, presentSeconds, durationSeconds, isSync, data }: MediaSample): Uint8Array {
  const duration = ticksOf(decodeSeconds + durationSeconds) - ticksOf(decodeSeconds);
  const delay = ticksOf(presentSeconds) - ticksOf(decodeSeconds);
  const fields = [duration, data.length, isSync ? SAMPLE_FLAGS.sync : SAMPLE_FLAGS.other, delay >>> 0];
  return Uint8Array.from(fields.flatMap(uint32Bytes));
}

/** A moof and an mdat box with samples of one track, which follow each other without a gap. */
export function buildFragment(sequence: number, trackId: number, samples: MediaSample[]): Uint8Array {
  const start = ticksOf(samples[0].decodeSeconds);
  const entries = concatenate(samples.map(runEntry));
  const moof = (dataOffset: number): Uint8Array =>
    buildBox(
      "moof",
      buildBox("mfhd", 0, sequence),
      buildBox(
        "traf",
        buildBox("tfhd", BASE_IS_MOOF, trackId),
        buildBox("tfdt", VERSION_1, Math.floor(start / 2 ** 32), start % 2 ** 32),
        buildBox("trun", VERSION_1 | RUN_FIELDS, samples.length, dataOffset, entries),
      ),
    );
  const data = concatenate(samples.map((sample) => sample.data));
  return concatenate([moof(moof(0).length + BOX_HEADER_BYTES), buildBox("mdat", data)]);
}
