import { uint16Bytes } from "../../../demux/bits/packing.js";
import { buildFrame, FRAME_CONTROL } from "../../../demux/docsis/frame.js";
import { EXAMPLE_CMTS } from "../../../demux/docsis/management.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";

const PACKETS_PER_FRAME = 7;
const [ETHERNET_BYTES, IP_BYTES, UDP_BYTES] = [14, 20, 8];
/** From the blocks that are kept for documentation. Each profile's group is one higher. */
const [SOURCE, GROUP, PORT] = [[192, 0, 2, 1], [233, 252, 0, 1], 5000];

function ipHeader(length: number, group: number[]): number[] {
  const header = [0x45, 0, ...uint16Bytes(length), 0, 0, 0x40, 0, 64, 17, 0, 0, ...SOURCE, ...group];
  const total = header.reduce((sum, byte, i) => sum + (i % 2 ? byte : 256 * byte), 0);
  return header.toSpliced(10, 2, ...uint16Bytes(0xffff - (total % 0xffff)));
}

/** A profile's subscriber frames: a transport stream, as UDP multicast. */
export function multicastFrames(profileId: number, nextPacket: () => Uint8Array): () => Uint8Array {
  const group = GROUP.with(3, GROUP[3] + profileId);
  const udpLength = UDP_BYTES + PACKETS_PER_FRAME * PACKET_BYTES;
  const pdu = new Uint8Array(ETHERNET_BYTES + IP_BYTES + udpLength);
  pdu.set([
    ...[0x01, 0x00, 0x5e, group[1] & 0x7f, group[2], group[3], ...EXAMPLE_CMTS, 0x08, 0x00],
    ...ipHeader(IP_BYTES + udpLength, group),
    ...[PORT, PORT, udpLength, 0].flatMap(uint16Bytes),
  ]);
  return () => {
    for (let at = ETHERNET_BYTES + IP_BYTES + UDP_BYTES; at < pdu.length; at += PACKET_BYTES)
      pdu.set(nextPacket(), at);
    return buildFrame(FRAME_CONTROL.packet, pdu);
  };
}

/** Frames that are sent again and again. */
export class Carousel {
  private waiting: Uint8Array[] = [];
  private dueSeconds: number;

  /** A recording starts, as a real one would, some way into an interval. */
  constructor(
    private readonly intervalSeconds: number,
    private readonly frames: () => Uint8Array[],
  ) {
    this.dueSeconds = intervalSeconds / 2;
  }

  next(seconds: number): Uint8Array | undefined {
    if (this.waiting.length === 0 && seconds >= this.dueSeconds) {
      this.waiting = this.frames();
      this.dueSeconds = seconds + this.intervalSeconds;
    }
    return this.waiting.shift();
  }
}
