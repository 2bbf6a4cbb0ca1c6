// The DOCSIS MAC frame: FC, MAC_PARM, LEN, an extended header, the header check (HCS), and a PDU with its own CRC.
import { crcEthernet, crcX25 } from "../../common/bits/crc.js";
import { readUint16, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";

/** The byte that fills the space between frames. No frame starts with it. */
export const STUFFING = 0xff;
/** FC, MAC_PARM and LEN, which give the lengths of the header and the frame. */
export const LEADING_BYTES = 4;
export const FRAME_CONTROL = { packet: 0x00, isolatedPacket: 0x80, timing: 0xc0, management: 0xc2 };

/** A modem's two requests for minislots are only headers, and have its SID in place of LEN. */
const REQUEST = 0xc4;
const QUEUE_DEPTH_REQUEST = 0xc8;
const CHECK_BYTES = 2;
const CRC_BYTES = 4;
const HAS_EXTENDED_HEADER = 1;
/** The privacy elements of an extended header: upstream, downstream, and upstream in segments. */
const PRIVACY_ELEMENTS = [3, 4, 7];
const ENCRYPTION_ENABLED = 0x80;

function extendedHeaderBytes(frame: Uint8Array): number {
  return frame[0] & HAS_EXTENDED_HEADER ? frame[1] : 0;
}

export function headerBytes(frame: Uint8Array): number {
  if (frame[0] === QUEUE_DEPTH_REQUEST) return LEADING_BYTES + 1 + CHECK_BYTES;
  return LEADING_BYTES + extendedHeaderBytes(frame) + CHECK_BYTES;
}

export function frameBytes(frame: Uint8Array): number {
  if (frame[0] === REQUEST || frame[0] === QUEUE_DEPTH_REQUEST) return headerBytes(frame);
  return LEADING_BYTES + CHECK_BYTES + readUint16(frame, 2);
}

/** Checks the HCS. `frame` need only hold the header. */
export function isHeaderIntact(frame: Uint8Array): boolean {
  const at = headerBytes(frame) - CHECK_BYTES;
  return (
    frameBytes(frame) >= headerBytes(frame) && crcX25(frame, 0, at) === (frame[at] | (frame[at + 1] << 8))
  );
}

export function frameControlOf(frame: Uint8Array): number {
  return frame[0] & ~HAS_EXTENDED_HEADER;
}

/** Baseline privacy (BPI) encrypts the CRC too, so such a frame can be neither read nor checked. */
export function isEncrypted(frame: Uint8Array): boolean {
  const end = LEADING_BYTES + extendedHeaderBytes(frame);
  for (let at = LEADING_BYTES; at + 2 < end; at += 1 + (frame[at] & 15)) {
    if (PRIVACY_ELEMENTS.includes(frame[at] >> 4)) return (frame[at + 2] & ENCRYPTION_ENABLED) !== 0;
  }
  return false;
}

/** Checks the PDU's CRC. A frame that is only a header, such as a sequenced null packet, passes. */
export function isPduIntact(frame: Uint8Array): boolean {
  const start = headerBytes(frame);
  const end = frame.length - CRC_BYTES;
  if (start === frame.length) return true;
  const sent = frame[end] | (frame[end + 1] << 8) | (frame[end + 2] << 16) | (frame[end + 3] << 24);
  return end >= start && crcEthernet(frame, start, end) === sent >>> 0;
}

/** The frame's PDU without its CRC. */
export function pduOf(frame: Uint8Array): Uint8Array {
  return frame.subarray(headerBytes(frame), -CRC_BYTES);
}

export function buildFrame(control: number, pdu: Uint8Array, extendedHeader: number[] = []): Uint8Array {
  const header = Uint8Array.of(
    control | (extendedHeader.length > 0 ? HAS_EXTENDED_HEADER : 0),
    extendedHeader.length,
    ...uint16Bytes(extendedHeader.length + pdu.length + CRC_BYTES),
    ...extendedHeader,
  );
  const check = Uint8Array.from(uint16Bytes(crcX25(header)).reverse());
  return Buffer.concat([header, check, pdu, Uint8Array.from(uint32Bytes(crcEthernet(pdu)).reverse())]);
}
