import { crc32 } from "../../common/bits/crc.js";
import { readUint16, readUint32 } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";

export const PID = {
  pat: 0x00,
  cat: 0x01,
  tsdt: 0x02,
  nit: 0x10,
  sdt: 0x11,
  eit: 0x12,
  rst: 0x13,
  time: 0x14,
  mip: 0x15,
  dit: 0x1e,
  sit: 0x1f,
  psip: 0x1ffb,
};

// prettier-ignore
export const TABLE = {
  pat: 0x00, cat: 0x01, pmt: 0x02, tsdt: 0x03, mpe: 0x3e, mpeFec: 0x78, nit: 0x40, nitOther: 0x41, sdt: 0x42, sdtOther: 0x46,
  bat: 0x4a, eit: 0x4e, eitOther: 0x4f, lastEit: 0x6f, tdt: 0x70, rst: 0x71, stuffing: 0x72, tot: 0x73, dit: 0x7e, sit: 0x7f, isdbBit: 0xc4,
  mgt: 0xc7, terrestrialVct: 0xc8, cableVct: 0xc9, atscEit: 0xcb, ett: 0xcc, stt: 0xcd, scte35: 0xfc,
};

const LONG_HEADER_BYTES = 8;
const CRC_BYTES = 4;

/** A PSI/SI section (ISO/IEC 13818-1 clause 2.4.4.10). Fields that the short form lacks are zero. */
export interface Section {
  pid: number;
  tableId: number;
  extension: number;
  version: number;
  /** The current_next_indicator: false for a version that is sent before it applies. */
  current: boolean;
  number: number;
  lastNumber: number;
  crc: number;
  /** The whole section, and the part between its header and its CRC. */
  bytes: Uint8Array;
  body: Uint8Array;
}

export function isEit(tableId: number): boolean {
  return tableId >= TABLE.eit && tableId <= TABLE.lastEit;
}

/** Known tables are judged by their id, so that a corrupted syntax indicator cannot bypass the CRC. */
function hasCrc(bytes: Uint8Array): boolean {
  const [tableId] = bytes;
  if (tableId === TABLE.tdt || tableId === TABLE.rst || tableId === TABLE.stuffing) return false;
  return tableId <= TABLE.tot || tableId === TABLE.sit || tableId >= TABLE.mgt || bytes[1] >= 0x80;
}

/** Returns undefined if the CRC fails. The section refers to `bytes`, and does not copy them. */
export function parseSection(pid: number, bytes: Uint8Array, checked = hasCrc(bytes)): Section | undefined {
  const long = checked && bytes[1] >= 0x80;
  const start = long ? LONG_HEADER_BYTES : 3;
  const end = bytes.length - (checked ? CRC_BYTES : 0);
  if (end < start || (checked && crc32(bytes) !== 0)) return undefined;
  return {
    pid,
    tableId: bytes[0],
    extension: long ? readUint16(bytes, 3) : 0,
    version: long ? (bytes[5] >> 1) & 31 : 0,
    current: !long || (bytes[5] & 1) === 1,
    number: long ? bytes[6] : 0,
    lastNumber: long ? bytes[7] : 0,
    crc: checked ? readUint32(bytes, end) : 0,
    bytes,
    body: bytes.subarray(start, end),
  };
}

export function copySection(section: Section): Section {
  const bytes = section.bytes.slice();
  const start = section.body.byteOffset - section.bytes.byteOffset;
  return { ...section, bytes, body: bytes.subarray(start, start + section.body.length) };
}

/** Makes a table's parser, which gives undefined for a section that is malformed behind a good CRC. */
export function table<T>(
  parse: (reader: Reader, section: Section) => T,
): (section: Section) => T | undefined {
  return (section) => unlessMalformed(() => parse(new Reader(section.body), section));
}

/** Identifies a sub-table. The keys of the EIT and the other SDT include the stream and network ids of the body. */
export function subTableKey({ pid, tableId, extension, body }: Section): string {
  if (tableId === TABLE.pat) return `${pid}/${tableId}`;
  if (isEit(tableId)) return `${pid}/${tableId}/${extension}/${readUint32(body, 0)}`;
  if (tableId === TABLE.sdtOther) return `${pid}/${tableId}/${extension}/${readUint16(body, 0)}`;
  return `${pid}/${tableId}/${extension}`;
}
