import assert from "node:assert/strict";
import zlib from "node:zlib";
import { readUint32 } from "./packing.js";

/** Slicing tables: table n is for a byte that n more bytes follow. The register is aligned to bit 31. */
function slicingTables(polynomial: number): Int32Array {
  const tables = new Int32Array(4 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let register = byte << 24;
    for (let slice = 0; slice < 4; slice++) {
      for (let bit = 0; bit < 8; bit++) register = (register << 1) ^ (register < 0 ? polynomial : 0);
      tables[256 * slice + byte] = register;
    }
  }
  return tables;
}

type Crc = (bytes: Uint8Array, from?: number, to?: number) => number;

/** A CRC of up to 32 bits that takes the highest bit first. */
export function createCrc(width: number, polynomial: number, initial: number): Crc {
  assert(width >= 1 && width <= 32, "A CRC must have 1 to 32 bits");
  const shift = 32 - width;
  const tables = slicingTables(polynomial << shift);
  return (bytes, from = 0, to = bytes.length) => {
    let register = initial << shift;
    let at = from;
    for (; at + 4 <= to; at += 4) {
      const word = register ^ readUint32(bytes, at);
      const early = tables[768 + (word >>> 24)] ^ tables[512 + ((word >> 16) & 0xff)];
      register = early ^ tables[256 + ((word >> 8) & 0xff)] ^ tables[word & 0xff];
    }
    for (; at < to; at++) register = (register << 8) ^ tables[(register >>> 24) ^ bytes[at]];
    return register >>> shift;
  };
}

const CRC8_POLYNOMIAL = 0xd5;

/** The CRC-8 of baseband headers and user packets (EN 302 307-1 clause 5.1.4). */
export const crc8 = createCrc(8, CRC8_POLYNOMIAL, 0);

const CRC8_TABLES = Uint8Array.from(slicingTables(CRC8_POLYNOMIAL << 24), (register) => register >>> 24);
/** x^93 is one modulo that polynomial, so bytes that are this far apart count alike. */
const CRC8_PERIOD = 93;

/** As `crc8`, for at least two periods, as in a transport packet. Adding the last two together halves the work. */
export function longCrc8(view: DataView, from: number, to: number): number {
  const tables = CRC8_TABLES;
  const folded = to - 2 * CRC8_PERIOD;
  let register = 0;
  let at = from;
  for (; at < folded; at++) register = tables[register ^ view.getUint8(at)];
  for (; at + 4 <= folded + CRC8_PERIOD; at += 4) {
    const word = view.getInt32(at) ^ view.getInt32(at + CRC8_PERIOD);
    const late =
      tables[512 + ((word >> 16) & 0xff)] ^ tables[256 + ((word >> 8) & 0xff)] ^ tables[word & 0xff];
    register = tables[768 + (register ^ (word >>> 24))] ^ late;
  }
  return tables[register ^ view.getUint8(at) ^ view.getUint8(at + CRC8_PERIOD)];
}

/** The MPEG-2 CRC-32 (ISO/IEC 13818-1 annex A). It is zero over data that ends in its own CRC. */
export const crc32 = createCrc(32, 0x04c11db7, 0xffffffff);

/** A CRC that takes the lowest bit first, starts from all ones and is inverted at the end. */
function createReflectedCrc(width: number, polynomial: number): Crc {
  const ones = -1 >>> (32 - width);
  const tables = new Int32Array(4 * 256);
  for (let byte = 0; byte < 256; byte++) {
    for (let slice = 0, register = byte; slice < 4; slice++) {
      for (let bit = 0; bit < 8; bit++) register = (register >>> 1) ^ (register & 1 ? polynomial : 0);
      tables[256 * slice + byte] = register;
    }
  }
  return (bytes, from = 0, to = bytes.length) => {
    let register = ones | 0;
    let at = from;
    for (; at + 4 <= to; at += 4) {
      const early =
        tables[768 + ((register & 0xff) ^ bytes[at])] ^
        tables[512 + (((register >> 8) & 0xff) ^ bytes[at + 1])];
      const late =
        tables[256 + (((register >> 16) & 0xff) ^ bytes[at + 2])] ^ tables[(register >>> 24) ^ bytes[at + 3]];
      register = early ^ late;
    }
    for (; at < to; at++) register = (register >>> 8) ^ tables[(register & 0xff) ^ bytes[at]];
    return (register ^ ones) >>> 0;
  };
}

/** CRC-24-D (DOCSIS 3.1 PHY annex E). It is zero over data that ends in its own CRC. */
export const crc24 = createCrc(24, 0x5d6dcb, 0);

/** The CRC-16 of ITU-T X.25. Like Ethernet's CRC-32, it is sent lowest byte first. */
export const crcX25 = createReflectedCrc(16, 0x8408);

const tabulatedEthernet = createReflectedCrc(32, 0xedb88320);
/** From version 20.15 Node has this CRC, which is several times faster than tables on all but short frames. */
const { crc32: zlibCrc } = zlib as Partial<typeof zlib>;
const MIN_ZLIB_BYTES = 128;

export const crcEthernet: Crc = (bytes, from = 0, to = bytes.length) =>
  zlibCrc && to - from >= MIN_ZLIB_BYTES
    ? zlibCrc(bytes.subarray(from, to))
    : tabulatedEthernet(bytes, from, to);
