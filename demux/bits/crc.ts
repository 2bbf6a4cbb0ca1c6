import { readUint32 } from "./packing.js";

/** Four tables, for a byte that is followed by none to three others. The register is aligned to bit 31. */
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

/** EN 302 307-1, clause 5.1.4. */
export const crc8 = createCrc(8, 0xd5, 0);

/** ISO/IEC 13818-1, annex A. It is zero over data that ends in its own CRC. */
export const crc32 = createCrc(32, 0x04c11db7, 0xffffffff);
