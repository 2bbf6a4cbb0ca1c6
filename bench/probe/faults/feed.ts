import { createSocket } from "node:dgram";
import { concatenate } from "../../../common/bits/packing.js";
import { range } from "../../../common/maths.js";
import { NULL_PID, PACKET_BYTES, pidOf } from "../../../demux/ts/packet.js";
import { TestProgramme } from "../../../simulator/programme/multiplexer.js";

export const BIT_RATE = 400e3;
const DATAGRAM_PACKETS = 7;
const DATAGRAM_SECONDS = (8 * PACKET_BYTES * DATAGRAM_PACKETS) / BIT_RATE;
const MARKER_PID = 0x1ff0;

export const now = (): number => Date.now() / 1000;

/** The serial numbers of the markers in a recording. */
export function markersIn(bytes: Buffer): number[] {
  return range(0, Math.floor(bytes.length / PACKET_BYTES) - 1)
    .map((index) => bytes.subarray(index * PACKET_BYTES))
    .filter((packet) => pidOf(packet) === MARKER_PID)
    .map((packet) => packet.readUInt32BE(4));
}

/** Sends the test programme by UDP in real time, with a numbered marker in place of each null packet. */
export class Feed {
  /** The programme goes on, but nothing is sent. */
  isCut = false;
  /** When each marker was sent. */
  readonly sentAt: number[] = [];
  private readonly socket = createSocket("udp4");
  private readonly programme = new TestProgramme(1, BIT_RATE);
  private readonly timer = setInterval(() => this.sendDue(), 20);
  private dueAt = now();

  constructor(private readonly port: number) {}

  close(): void {
    clearInterval(this.timer);
    this.socket.close();
  }

  private sendDue(): void {
    for (; this.dueAt < now(); this.dueAt += DATAGRAM_SECONDS) {
      const packets = range(1, DATAGRAM_PACKETS).map(() => this.programme.next().slice());
      if (this.isCut) continue;
      const marked = packets.map((packet) => (pidOf(packet) === NULL_PID ? this.nextMarker() : packet));
      this.socket.send(concatenate(marked), this.port, "127.0.0.1");
    }
  }

  private nextMarker(): Uint8Array {
    const serial = this.sentAt.push(now()) - 1;
    const packet = Buffer.alloc(PACKET_BYTES);
    packet.writeUInt32BE(0x47000010 + (MARKER_PID << 8) + (serial % 16));
    packet.writeUInt32BE(serial, 4);
    return packet;
  }
}
