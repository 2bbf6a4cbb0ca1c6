// The transport packet of ISO/IEC 13818-1, clause 2.4.3.
import { readUint16, readUint32 } from "../../common/bits/packing.js";

export const PACKET_BYTES = 188;
export const SYNC_BYTE = 0x47;
export const PID_COUNT = 8192;
export const NULL_PID = 0x1fff;
export const DOCSIS_PID = 0x1ffe;
/** The transport error indicator (TEI) and the payload unit start indicator (PUSI), in a packet's second byte. */
export const ERROR_INDICATOR = 0x80;
export const UNIT_START = 0x40;

export const NULL_PACKET = new Uint8Array(PACKET_BYTES).fill(0xff);
NULL_PACKET.set([SYNC_BYTE, 0x1f, 0xff, 0x10]);

export function pidOf(packets: Uint8Array, at = 0): number {
  return ((packets[at + 1] & 0x1f) << 8) | packets[at + 2];
}

/** The programme clock reference (PCR) counts at 27 MHz, and wraps after 2³³ · 300 ticks: every 26.5 hours. */
export const PCR_HZ = 27e6;
const PCR_PERIOD = 2 ** 33 * 300;

export function isDamaged(packets: Uint8Array, at: number): boolean {
  return (packets[at + 1] & ERROR_INDICATOR) !== 0;
}

export function startsUnit(packets: Uint8Array, at: number): boolean {
  return (packets[at + 1] & UNIT_START) !== 0;
}

export function isScrambled(packets: Uint8Array, at: number): boolean {
  return (packets[at + 3] & 0xc0) !== 0;
}

export function hasPayload(packets: Uint8Array, at: number): boolean {
  return (packets[at + 3] & 0x10) !== 0;
}

/** The length of the adaptation field without its length byte, or −1 if there is none. */
function adaptationLength(packets: Uint8Array, at: number): number {
  return packets[at + 3] & 0x20 ? packets[at + 4] : -1;
}

export function hasDiscontinuity(packets: Uint8Array, at: number): boolean {
  return adaptationLength(packets, at) > 0 && (packets[at + 5] & 0x80) !== 0;
}

/** The packet's payload. It is empty if there is none, or if the adaptation field overruns the packet. */
export function payloadOf(packets: Uint8Array, at: number): Uint8Array {
  const start = hasPayload(packets, at) ? 5 + adaptationLength(packets, at) : PACKET_BYTES;
  return packets.subarray(at + start, at + PACKET_BYTES);
}

/** The packet's PCR in 27 MHz ticks, if it has one. */
export function pcrOf(packets: Uint8Array, at: number): number | undefined {
  if (adaptationLength(packets, at) < 7 || !(packets[at + 5] & 0x10)) return undefined;
  const base = 2 * readUint32(packets, at + 6) + (packets[at + 10] >> 7);
  return 300 * base + (readUint16(packets, at + 10) & 0x1ff);
}

/** The signed time from one PCR to another, allowing for wrap-around. */
export function pcrSeconds(from: number, to: number): number {
  const ticks = to - from;
  return (ticks - PCR_PERIOD * Math.round(ticks / PCR_PERIOD)) / PCR_HZ;
}

/** Whether a PES packet with a PTS starts here (clause 2.4.3.6). */
export function hasPts(packets: Uint8Array, at: number): boolean {
  if (!startsUnit(packets, at)) return false;
  const pes = payloadOf(packets, at);
  return pes.length > 7 && readUint32(pes, 0) >> 8 === 1 && (pes[6] & 0xc0) === 0x80 && (pes[7] & 0x80) !== 0;
}
