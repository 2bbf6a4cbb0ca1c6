// Builds the PSI/SI sections of the streams that settop writes.
import { crc32 } from "../../common/bits/crc.js";
import { uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";

type Bytes = Iterable<number>;

export interface SectionIdentity {
  tableId: number;
  extension: number;
  version?: number;
  number?: number;
  lastNumber?: number;
}

/** A section in the long form (ISO/IEC 13818-1, clause 2.4.4.10). */
export function buildSection(
  { tableId, extension, version = 0, number = 0, lastNumber = 0 }: SectionIdentity,
  body: Bytes,
): Uint8Array {
  const rest = [...uint16Bytes(extension), 0xc1 | (version << 1), number, lastNumber, ...body];
  // The bit after the syntax indicator is zero in MPEG's tables, and one in DVB's.
  const flags = tableId < 0x40 ? 0xb000 : 0xf000;
  const section = Uint8Array.of(tableId, ...uint16Bytes(flags | (rest.length + 4)), ...rest);
  return Uint8Array.of(...section, ...uint32Bytes(crc32(section)));
}

/** Prefixes a loop with its 12-bit length, below four bits of `flags`. */
export function withLength12(loop: Bytes, flags = 0xf): number[] {
  const bytes = [...loop];
  return [...uint16Bytes((flags << 12) | bytes.length), ...bytes];
}

export function withLength8(field: Bytes): number[] {
  const bytes = [...field];
  return [bytes.length, ...bytes];
}

export function pidBytes(pid: number): number[] {
  return uint16Bytes(0xe000 | pid);
}

export function buildPat(
  transportStreamId: number,
  programmes: { id: number; pmtPid: number }[],
  version = 0,
): Uint8Array {
  const body = programmes.flatMap(({ id, pmtPid }) => [...uint16Bytes(id), ...pidBytes(pmtPid)]);
  return buildSection({ tableId: 0x00, extension: transportStreamId, version }, body);
}

export function buildDescriptor(tag: number, body: Bytes): number[] {
  return [tag, ...withLength8(body)];
}

/** The prefix that selects UTF-8 (EN 300 468 table A.3). */
const UTF_8 = 0x15;

/** DVB text of at most `maxBytes` after its prefix, cut between characters. */
export function utf8Text(text: string, maxBytes: number): number[] {
  const bytes = new Uint8Array(maxBytes);
  const { written } = new TextEncoder().encodeInto(text, bytes);
  return written > 0 ? [UTF_8, ...bytes.subarray(0, written)] : [];
}

/** The modified Julian date of 1970-01-01. */
const EPOCH_DATE = 40587;

/** Hours, minutes and seconds, in binary-coded decimal. */
export function bcdTime(seconds: number): number[] {
  const fields = [Math.floor(seconds / 3600) % 24, Math.floor(seconds / 60) % 60, Math.floor(seconds) % 60];
  return fields.map((field) => 16 * Math.floor(field / 10) + (field % 10));
}

/** A time in seconds since 1970, as EN 300 468 annex C codes it. */
export function utcBytes(seconds: number): number[] {
  return [...uint16Bytes(EPOCH_DATE + Math.floor(seconds / 86400)), ...bcdTime(seconds)];
}
