import { SYNC_BYTE } from "../ts/packet.js";
import { udpDatagram } from "./datagram.js";
import { withoutRtp } from "./rtp.js";

/** Follows one UDP flow of transport packets among IP packets: the first to appear, of those that match. */
export class TransportFlow {
  destination?: string;

  /** `wanted` is ADDRESS:PORT, or either alone. */
  constructor(private readonly wanted?: string) {}

  /** Returns the TS bytes of this IP packet, if it belongs to the flow. */
  push(ip: Uint8Array): Uint8Array | undefined {
    const payload = this.payloadOf(ip);
    return payload && withoutRtp(payload);
  }

  /** Returns the whole UDP payload of this IP packet, if it belongs to the flow. */
  payloadOf(ip: Uint8Array): Uint8Array | undefined {
    const datagram = udpDatagram(ip);
    if (!datagram || (this.destination ?? datagram.destination) !== datagram.destination) return undefined;
    const bytes = withoutRtp(datagram.payload);
    if (bytes.length >= 188 && bytes[0] === SYNC_BYTE && this.matches(datagram.destination))
      this.destination = datagram.destination;
    return this.destination === undefined ? undefined : datagram.payload;
  }

  private matches(destination: string): boolean {
    const { wanted = destination } = this;
    return (
      destination === wanted || destination.startsWith(`${wanted}:`) || destination.endsWith(`:${wanted}`)
    );
  }
}
