// The transport packet of ISO/IEC 13818-1, clause 2.4.3.

export const PACKET_BYTES = 188;
export const SYNC_BYTE = 0x47;
export const NULL_PID = 0x1fff;
/** Flags in a packet's second byte. */
export const ERROR_INDICATOR = 0x80;
export const UNIT_START = 0x40;

export const NULL_PACKET = new Uint8Array(PACKET_BYTES).fill(0xff);
NULL_PACKET.set([SYNC_BYTE, 0x1f, 0xff, 0x10]);

export function pidOf(packets: Uint8Array, at = 0): number {
  return ((packets[at + 1] & 0x1f) << 8) | packets[at + 2];
}
