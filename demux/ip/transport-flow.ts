import { readUint16 } from "../../common/bits/packing.js";
import { SYNC_BYTE } from "../ts/packet.js";
import { udpDatagram } from "./datagram.js";

const RTP_HEADER_BYTES = 12;

/** A UDP payload without its RTP header and padding, if it has them (RFC 3550 clause 5.1). */
export function withoutRtp(payload: Uint8Array): Uint8Array {
  const [flags] = payload;
  const isWholePackets = payload.length % 188 === 0;
  if (flags >> 6 !== 2 || payload.length < RTP_HEADER_BYTES || isWholePackets) return payload;
  let start = RTP_HEADER_BYTES + 4 * (flags & 15);
  if (flags & 0x10) start += 4 + 4 * readUint16(payload, start + 2);
  const inner = payload.subarray(start, payload.length - (flags & 0x20 ? payload[payload.length - 1] : 0));
  // From a sender that cuts the stream at any byte, a payload may start like RTP by chance.
  return inner[0] === SYNC_BYTE && (inner.length % 188 === 0 || inner.length % 204 === 0) ? inner : payload;
}

/** Follows one UDP flow of transport packets among IP packets: the first to appear, of those that match. */
export class TransportFlow {
  private destination?: string;

  /** `wanted` is ADDRESS:PORT, or either alone. */
  constructor(private readonly wanted?: string) {}

  /** Returns the TS bytes of this IP packet, if it belongs to the flow. */
  push(ip: Uint8Array): Uint8Array | undefined {
    const datagram = udpDatagram(ip);
    if (!datagram || (this.destination ?? datagram.destination) !== datagram.destination) return undefined;
    const bytes = withoutRtp(datagram.payload);
    if (bytes.length >= 188 && bytes[0] === SYNC_BYTE && this.matches(datagram.destination))
      this.destination = datagram.destination;
    return this.destination === undefined ? undefined : bytes;
  }

  private matches(destination: string): boolean {
    const { wanted = destination } = this;
    return (
      destination === wanted || destination.startsWith(`${wanted}:`) || destination.endsWith(`:${wanted}`)
    );
  }
}
