// The RTP header (RFC 3550 clause 5.1) of a datagram of transport packets (RFC 2250).
import { readUint16, readUint32 } from "../../common/bits/packing.js";
import { SYNC_BYTE } from "../ts/packet.js";

export const RTP_HEADER_BYTES = 12;
const MP2T_PAYLOAD_TYPE = 33;
export const RTP_CLOCK_HZ = 90_000;

export interface RtpPacket {
  sequence: number;
  timestamp: number;
  ssrc: number;
  /** Without the header and the padding. */
  payload: Uint8Array;
  /** With them. */
  datagram: Uint8Array;
}

/** Undefined for a UDP payload that is not RTP. */
export function parseRtp(datagram: Uint8Array): RtpPacket | undefined {
  const [flags] = datagram;
  const isWholePackets = datagram.length % 188 === 0;
  if (flags >> 6 !== 2 || datagram.length < RTP_HEADER_BYTES || isWholePackets) return undefined;
  let start = RTP_HEADER_BYTES + 4 * (flags & 15);
  if (flags & 0x10) start += 4 + 4 * readUint16(datagram, start + 2);
  const padding = flags & 0x20 ? datagram[datagram.length - 1] : 0;
  const payload = datagram.subarray(start, datagram.length - padding);
  // From a sender that cuts the stream at any byte, a payload may start like RTP by chance.
  const hasPackets = payload[0] === SYNC_BYTE && (payload.length % 188 === 0 || payload.length % 204 === 0);
  // A SAT>IP server with nothing to send sends headers alone, and numbers them too.
  const isEmpty = datagram.length === RTP_HEADER_BYTES && (datagram[1] & 0x7f) === MP2T_PAYLOAD_TYPE;
  if (!hasPackets && !isEmpty) return undefined;
  return {
    sequence: readUint16(datagram, 2),
    timestamp: readUint32(datagram, 4),
    ssrc: readUint32(datagram, 8),
    payload,
    datagram,
  };
}

/** A UDP payload without its RTP header and padding, if it has them. */
export function withoutRtp(datagram: Uint8Array): Uint8Array {
  return parseRtp(datagram)?.payload ?? datagram;
}
