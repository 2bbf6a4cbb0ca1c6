// The header that MPE and other DSM-CC private sections share (EN 301 192, table 3).
import { crc32 } from "../../common/bits/crc.js";
import { concatenate, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";

export const HEADER_BYTES = 12;
export const CHECK_BYTES = 4;

/** The MAC address, which the header holds in reverse order and in two parts. */
export function addressOf(section: Uint8Array): Uint8Array {
  return Uint8Array.of(section[11], section[10], section[9], section[8], section[4], section[3]);
}

/** Builds a section with a MAC address. `middle` is bytes 5 to 7: the flags, section_number and last_section_number. */
export function buildAddressed(
  tableId: number,
  address: number[],
  payload: Uint8Array,
  middle = [0xc1, 0, 0],
): Uint8Array {
  const length = HEADER_BYTES - 3 + payload.length + CHECK_BYTES;
  const header = [
    tableId,
    ...uint16Bytes(0xb000 | length),
    ...address.toReversed().toSpliced(2, 0, ...middle),
  ];
  const section = concatenate([Uint8Array.from(header), payload, new Uint8Array(CHECK_BYTES)]);
  section.set(uint32Bytes(crc32(section, 0, section.length - CHECK_BYTES)), section.length - CHECK_BYTES);
  return section;
}
