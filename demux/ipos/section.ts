// IPoS's form of MPE (TIA-1008-B clause 4.9.1).
import { readUint16, toHex, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { addressOf, CHECK_BYTES, HEADER_BYTES } from "../mpe/section.js";
import { TABLE } from "../si/section.js";

export const PREFIX_BYTES = 8;

export type IposDestination =
  | { kind: "timing" | "everyone" | "multicast" }
  | { kind: "group"; group: number }
  | { kind: "terminal"; serial: number };

export interface IposSection {
  address: string;
  destination: IposDestination;
  isEncrypted: boolean;
  /** The MODCOD that the terminal has requested, or zero. */
  modcod: number;
  fragment?: { id: number; number: number; isLast: boolean };
  /** The payload without its prefix, but with any padding. */
  data: Uint8Array;
}

/** The standard gives two addresses for each of these. */
const FIXED = new Map<string, IposDestination>([
  ["030001020000", { kind: "timing" }],
  ["030000000002", { kind: "timing" }],
  ["030001010000", { kind: "everyone" }],
  ["030000000001", { kind: "everyone" }],
]);

export const groupAddress = (group: number): number[] => [3, 0, 1, 0, ...uint16Bytes(group)];
export const terminalAddress = (serial: number): number[] => [2, 0, 0x0a, ...uint32Bytes(serial).slice(1)];

/** Addresses that DVB's own MPE may also use are accepted only once the stream is known to be IPoS. */
function destinationOf(address: string, modcod: number, isIpos: boolean): IposDestination | undefined {
  if (address.startsWith("03000100")) return { kind: "group", group: parseInt(address.slice(8), 16) };
  if (address.startsWith(isIpos ? "0200" : "02000a"))
    return { kind: "terminal", serial: parseInt(address.slice(6), 16) };
  if (address.startsWith("01005e") && (isIpos || modcod > 0)) return { kind: "multicast" };
  return FIXED.get(address);
}

/**
 * Returns undefined for a DVB MPE section, whose two reserved bits are ones where IPoS has zeros. The CRC is not
 * checked, and the bytes are not copied.
 */
export function parseIposSection(section: Uint8Array, isIpos: boolean): IposSection | undefined {
  if (section[0] !== TABLE.mpe || section.length <= HEADER_BYTES + CHECK_BYTES || section[5] & 0xce)
    return undefined;
  const [flags, number, last] = section.subarray(5);
  const address = toHex(addressOf(section));
  const modcod = last >> 3;
  const destination = destinationOf(address, modcod, isIpos);
  const isEncrypted = (flags & 0x30) !== 0;
  const isLast = (last & 1) === 0;
  const isFragment = number > 0 || !isLast;
  const start = HEADER_BYTES + (isFragment || isEncrypted ? PREFIX_BYTES : 0);
  if (!destination || start > section.length - CHECK_BYTES) return undefined;
  const fragment = isFragment ? { id: readUint16(section, start - 2), number, isLast } : undefined;
  return { address, destination, isEncrypted, modcod, fragment, data: section.subarray(start, -CHECK_BYTES) };
}

export function isControl({ kind }: IposDestination): boolean {
  return kind !== "terminal" && kind !== "multicast";
}
