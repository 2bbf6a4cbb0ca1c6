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
