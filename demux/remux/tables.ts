// The tables of the multiplex that is made from ATSC 3.0's services.
import { packed } from "../../common/bits/bit-writer.js";
import { uint16Bytes } from "../../common/bits/packing.js";
import { buildDescriptor, pidBytes, utf8Text, withLength12, withLength8 } from "../si/build.js";
import { compactEntry } from "./formats.js";
import { DRM_DESCRIPTOR, sampleEntryDescriptors } from "./private-descriptors.js";
import type { Programme, ProgrammeInfo } from "./programme.js";
import type { TrackOutput } from "./track-output.js";

export const PCR_PID = 0x30;
/** From the range that DVB keeps for private use. */
export const NETWORK_ID = 0xff03;
/** What a section of PSI leaves for its body. */
const MAX_BODY_BYTES = 1012;
/** The SDT and the VCT have up to four bytes beside their entries. */
const MAX_ENTRIES_BYTES = MAX_BODY_BYTES - 4;
const MAX_NAME_BYTES = 60;
const SHORT_NAME_LETTERS = 7;
const KIND_ORDER = ["video", "audio", "subtitles"];
/** EN 300 468 table 6. */
export const RUNNING_STATUS = { stopped: 1, starting: 2, running: 4 };
/** ATSC signals languages by BCP 47, and a transport stream by ISO 639-2. These are the ones of ATSC 3.0's countries. */
// prettier-ignore
const LANGUAGES = new Map([
  ["en", "eng"], ["es", "spa"], ["fr", "fra"], ["ko", "kor"], ["pt", "por"], ["zh", "zho"], ["vi", "vie"], ["ja", "jpn"],
  ["de", "deu"], ["it", "ita"], ["ru", "rus"], ["ar", "ara"], ["hi", "hin"], ["tl", "tgl"],
]);

export function languageBytes(...tags: (string | undefined)[]): number[] {
  const codes = tags
    .map((tag = "") => tag.toLowerCase().split("-")[0])
    .map((code) => LANGUAGES.get(code) ?? code);
  return [...Buffer.from(codes.find((code) => /^[a-z]{3}$/.test(code)) ?? "und")];
}

export function patEntry({ info, pmtPacketiser }: Programme): number[] {
  return [...uint16Bytes(info.id), ...pidBytes(pmtPacketiser.pid)];
}

function streamEntry({ pid, current: track }: TrackOutput, hasSampleEntry: boolean): number[] {
  const { format } = track;
  if (!format) return [];
  const { kind, entry } = track.init;
  const language = languageBytes(track.language, track.init.language);
  const descriptors = [
    ...(format.descriptors?.(language) ?? []),
    ...(kind === "video" ? [] : buildDescriptor(0x0a, [...language, 0])),
    ...(hasSampleEntry ? sampleEntryDescriptors(compactEntry(entry)) : []),
  ];
  return [format.streamType, ...pidBytes(pid), ...withLength12(descriptors)];
}

/** The sample entries are left out where they would not fit. */
export function pmtBody({ tracks, isEncrypted }: Programme): number[] {
  const rankOf = ({ current }: TrackOutput): number => KIND_ORDER.indexOf(current.init.kind);
  const sorted = tracks.toSorted((a, b) => rankOf(a) - rankOf(b));
  const body = (hasSampleEntries: boolean): number[] => [
    ...pidBytes(PCR_PID),
    ...withLength12(isEncrypted ? DRM_DESCRIPTOR : []),
    ...sorted.flatMap((track) => streamEntry(track, hasSampleEntries)),
  ];
  const full = body(true);
  return full.length <= MAX_BODY_BYTES ? full : body(false);
}

/** One service of the SDT (EN 300 468 clause 5.2.3), which has its whole name and says whether it should be on the air. */
export function sdtEntry({ info, isEncrypted }: Programme, runningStatus: number): number[] {
  const name = withLength8(utf8Text(info.name ?? "", MAX_NAME_BYTES));
  const service = buildDescriptor(0x48, [info.isRadio ? 0x02 : 0x01, 0, ...name]);
  return [
    ...uint16Bytes(info.id),
    0xfc,
    ...withLength12(service, (runningStatus << 1) | Number(isEncrypted)),
  ];
}

/** One channel of the VCT (A/65 clause 6.3.1), which has its number. */
export function vctEntry(
  { id, name = "", channel = "", isRadio }: ProgrammeInfo,
  streamId: number,
): number[] {
  if (!/^\d{1,3}\.\d{1,3}$/.test(channel)) return [];
  const [major, minor] = channel.split(".").map(Number);
  const shortName = Buffer.from(
    name.slice(0, SHORT_NAME_LETTERS).padEnd(SHORT_NAME_LETTERS, "\0"),
    "utf16le",
  );
  // prettier-ignore
  return [...shortName.swap16(), ...packed([
    [0xf, 4], [major, 10], [minor, 10], [0, 8], [0, 32], [streamId, 16], [id, 16], [0b0000110111, 10], [isRadio ? 3 : 2, 6],
    [id, 16], [0xfc00, 16],
  ])];
}

export function sdtBodies(entries: number[][]): number[][] {
  return inGroups(entries, MAX_ENTRIES_BYTES).map((group) => [
    ...uint16Bytes(NETWORK_ID),
    0xff,
    ...group.flat(),
  ]);
}

export function vctBodies(entries: number[][]): number[][] {
  return inGroups(entries, MAX_ENTRIES_BYTES).map((group) => [0, group.length, ...group.flat(), 0xfc, 0]);
}

/** Shares entries among as few sections as hold them. */
export function inGroups(entries: number[][], maxBytes: number): number[][][] {
  const groups: number[][][] = [];
  let bytes = Infinity;
  for (const entry of entries.filter(({ length }) => length > 0)) {
    if (bytes + entry.length > maxBytes) {
      groups.push([]);
      bytes = 0;
    }
    groups[groups.length - 1].push(entry);
    bytes += entry.length;
  }
  return groups;
}
