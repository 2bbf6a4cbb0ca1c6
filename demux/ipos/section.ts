// IPoS's form of MPE (TIA-1008-B, clause 4.9.1).
import { readUint16, toHex } from "../../common/bits/packing.js";
import { addressOf, CHECK_BYTES, HEADER_BYTES } from "../mpe/section.js";
import { TABLE } from "../si/section.js";

export const PREFIX_BYTES = 8;

export type Destination =
  | { kind: "timing" | "everyone" | "multicast" }
  | { kind: "group"; group: number }
  | { kind: "terminal"; serial: number };

export interface IposSection {
  address: string;
  destination: Destination;
  isEncrypted: boolean;
  /** What the terminal has asked for, or zero. */
  modcod: number;
  fragment?: { id: number; number: number; isLast: boolean };
  /** Without its prefix, but with any padding. */
  data: Uint8Array;
}

/** The standard gives two addresses for each of these. */
const FIXED = new Map<string, Destination>([
  ["030001020000", { kind: "timing" }],
  ["030000000002", { kind: "timing" }],
  ["030001010000", { kind: "everyone" }],
  ["030000000001", { kind: "everyone" }],
]);

export const groupAddress = (group: number): number[] => [3, 0, 1, 0, group >> 8, group & 0xff];
export const terminalAddress = (serial: number): number[] => [
  2,
  0,
  0x0a,
  ...[16, 8, 0].map((shift) => (serial >> shift) & 0xff),
];

/** A multicast address is DVB's too, and so may be any other until the stream `isKnown`. */
function destinationOf(address: string, modcod: number, isKnown: boolean): Destination | undefined {
  if (address.startsWith("03000100")) return { kind: "group", group: parseInt(address.slice(8), 16) };
  if (address.startsWith(isKnown ? "0200" : "02000a"))
    return { kind: "terminal", serial: parseInt(address.slice(6), 16) };
  if (address.startsWith("01005e") && (isKnown || modcod > 0)) return { kind: "multicast" };
  return FIXED.get(address);
}

/**
 * Undefined for a section of DVB's own form, whose two spare bits are ones where these are zeros. The CRC is not checked.
 * The section's bytes are not copied.
 */
export function parseIposSection(section: Uint8Array, isKnown: boolean): IposSection | undefined {
  if (section[0] !== TABLE.mpe || section.length <= HEADER_BYTES + CHECK_BYTES || section[5] & 0xce)
    return undefined;
  const [flags, number, last] = section.subarray(5);
  const address = toHex(addressOf(section));
  const modcod = last >> 3;
  const destination = destinationOf(address, modcod, isKnown);
  const isEncrypted = (flags & 0x30) !== 0;
  const isLast = (last & 1) === 0;
  const isFragment = number > 0 || !isLast;
  const start = HEADER_BYTES + (isFragment || isEncrypted ? PREFIX_BYTES : 0);
  if (!destination || start > section.length - CHECK_BYTES) return undefined;
  const fragment = isFragment ? { id: readUint16(section, start - 2), number, isLast } : undefined;
  return { address, destination, isEncrypted, modcod, fragment, data: section.subarray(start, -CHECK_BYTES) };
}

export function isControl({ kind }: Destination): boolean {
  return kind !== "terminal" && kind !== "multicast";
}
