// A PCR's base, a PTS and a DTS all count at 90 kHz in 33 bits (ISO/IEC 13818-1, clauses 2.4.3.5 and 2.4.3.7).
import { readUint16, readUint32, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { hasPts, isScrambled, payloadOf, pcrOf } from "./packet.js";

export const TIMESTAMP_HZ = 90e3;
const TIMESTAMP_PERIOD = 2 ** 33;
export const PTS_AT = 9;
export const DTS_AT = 14;
export const TIMESTAMP_BYTES = 5;
export const HAS_DTS = 0x40;

const wrapped = (ticks: number): number => ticks - TIMESTAMP_PERIOD * Math.floor(ticks / TIMESTAMP_PERIOD);

/** The signed time from one timestamp to another, allowing for wrap-around. */
export function timestampSeconds(from: number, to: number): number {
  const ticks = to - from;
  return (ticks - TIMESTAMP_PERIOD * Math.round(ticks / TIMESTAMP_PERIOD)) / TIMESTAMP_HZ;
}

/** A PTS or DTS is sent in parts of 3, 15 and 15 bits, with a marker bit after each. */
export function readTimestamp(pes: Uint8Array, at: number): number {
  const high = (pes[at] >> 1) & 7;
  return high * 2 ** 30 + (readUint16(pes, at + 1) >> 1) * 2 ** 15 + (readUint16(pes, at + 3) >> 1);
}

function shiftTimestamp(pes: Uint8Array, at: number, ticks: number): void {
  if (at + TIMESTAMP_BYTES > pes.length) return;
  const stamp = wrapped(readTimestamp(pes, at) + ticks);
  pes[at] = (pes[at] & 0xf1) | (Math.floor(stamp / 2 ** 30) << 1);
  pes.set(uint16Bytes(2 * (Math.floor(stamp / 2 ** 15) % 2 ** 15) + 1), at + 1);
  pes.set(uint16Bytes(2 * (stamp % 2 ** 15) + 1), at + 3);
}

/** The DTS of a PES packet that starts in this packet, or its PTS if it has only that. */
export function decodingTimeOf(packets: Uint8Array, at: number): number | undefined {
  if (isScrambled(packets, at) || !hasPts(packets, at)) return undefined;
  const pes = payloadOf(packets, at);
  const stampAt = pes[7] & HAS_DTS ? DTS_AT : PTS_AT;
  return stampAt + TIMESTAMP_BYTES > pes.length ? undefined : readTimestamp(pes, stampAt);
}

/** Shifts the packet's PCR, if it has one. */
export function shiftPcr(packet: Uint8Array, ticks: number): void {
  if (pcrOf(packet, 0) === undefined) return;
  const base = wrapped(2 * readUint32(packet, 6) + (packet[10] >> 7) + ticks);
  packet.set(uint32Bytes(Math.floor(base / 2)), 6);
  packet[10] = ((base % 2) << 7) | (packet[10] & 0x7f);
}

/** Shifts the PTS and the DTS of a PES packet that starts in this packet, if one does. */
export function shiftPes(packet: Uint8Array, ticks: number): void {
  if (isScrambled(packet, 0) || !hasPts(packet, 0)) return;
  const pes = payloadOf(packet, 0);
  shiftTimestamp(pes, PTS_AT, ticks);
  if (pes[7] & HAS_DTS) shiftTimestamp(pes, DTS_AT, ticks);
}
