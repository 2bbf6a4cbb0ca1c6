import { SYNC_BYTE } from "../ts/packet.js";
import { udpDatagram } from "./datagram.js";
import type { FlowMeter } from "./flow-meter.js";
import { IpReassembler } from "./reassembler.js";
import { withoutRtp } from "./rtp.js";
import { FEC_PORT_OFFSETS } from "./rtp-fec.js";

/** Follows one UDP flow of transport packets among IP packets: the first to appear, of those that match. */
export class TransportFlow {
  private readonly reassembler = new IpReassembler();
  private fecDestinations: string[] = [];

  /** `wanted` is ADDRESS:PORT, or either alone. */
  constructor(
    private readonly meter: FlowMeter,
    private readonly wanted?: string,
  ) {}

  /** Returns the stream's next bytes, if this IP packet belongs to the flow or to its FEC. */
  push(packet: Uint8Array, seconds = NaN): Uint8Array | undefined {
    const { meter } = this;
    const ip = this.reassembler.push(packet);
    const datagram = ip && udpDatagram(ip);
    if (!datagram) return undefined;
    const { destination, payload } = datagram;
    if (meter.destination === undefined) this.choose(destination, withoutRtp(payload));
    if (destination === meter.destination) return meter.push(payload, seconds);
    return this.fecDestinations.includes(destination) ? meter.pushFec(payload) : undefined;
  }

  private choose(destination: string, bytes: Uint8Array): void {
    if (bytes.length < 188 || bytes[0] !== SYNC_BYTE || !this.matches(destination)) return;
    this.meter.destination = destination;
    this.fecDestinations = FEC_PORT_OFFSETS.map((offset) =>
      destination.replace(/\d+$/, (port) => String(Number(port) + offset)),
    );
  }

  private matches(destination: string): boolean {
    const { wanted = destination } = this;
    return (
      destination === wanted || destination.startsWith(`${wanted}:`) || destination.endsWith(`:${wanted}`)
    );
  }
}
