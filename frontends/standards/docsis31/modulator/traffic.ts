import { concatenate } from "../../../../common/bits/packing.js";
import { buildFrame, FRAME_CONTROL } from "../../../../demux/docsis/frame.js";
import { EXAMPLE_CMTS } from "../../../../demux/docsis/management.js";
import { buildUdp } from "../../../../demux/ip/datagram.js";

const PACKETS_PER_FRAME = 7;
/** These addresses are in the blocks reserved for documentation. Each profile's group is one higher. */
const SOURCE = [192, 0, 2, 1];
const GROUP = [233, 252, 0, 1];
const PORT = 5000;
const ETHERTYPE_IPV4 = [0x08, 0x00];

/** A profile's subscriber frames: a transport stream, as UDP multicast. */
export function multicastFrames(profileId: number, nextPacket: () => Uint8Array): () => Uint8Array {
  const group = GROUP.with(3, GROUP[3] + profileId);
  const multicastMac = [0x01, 0x00, 0x5e, group[1] & 0x7f, group[2], group[3]];
  const ethernet = Uint8Array.of(...multicastMac, ...EXAMPLE_CMTS, ...ETHERTYPE_IPV4);
  return () => {
    const packets = concatenate(Array.from({ length: PACKETS_PER_FRAME }, () => nextPacket().slice()));
    return buildFrame(FRAME_CONTROL.packet, concatenate([ethernet, buildUdp(SOURCE, group, PORT, packets)]));
  };
}

/** Repeats a list of MAC frames at a fixed interval. */
export class Carousel {
  private waiting: Uint8Array[] = [];
  private dueSeconds: number;

  /** The first frames are due after half an interval, because a real recording starts part way through one. */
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
