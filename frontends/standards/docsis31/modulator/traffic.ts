import { concatenate } from "../../../../common/bits/packing.js";
import { buildFrame, FRAME_CONTROL } from "../../../../demux/docsis/frame.js";
import { EXAMPLE_CMTS } from "../../../../demux/docsis/management.js";
import { buildUdp } from "../../../../demux/ip/datagram.js";

const PACKETS_PER_FRAME = 7;
/** From the blocks that are kept for documentation. Each profile's group is one higher. */
const SOURCE = [192, 0, 2, 1];
const GROUP = [233, 252, 0, 1];
const PORT = 5000;

/** A profile's subscriber frames: a transport stream, as UDP multicast. */
export function multicastFrames(profileId: number, nextPacket: () => Uint8Array): () => Uint8Array {
  const group = GROUP.with(3, GROUP[3] + profileId);
  const ethernet = Uint8Array.of(
    0x01,
    0x00,
    0x5e,
    group[1] & 0x7f,
    group[2],
    group[3],
    ...EXAMPLE_CMTS,
    0x08,
    0x00,
  );
  return () => {
    const packets = concatenate(Array.from({ length: PACKETS_PER_FRAME }, () => nextPacket().slice()));
    return buildFrame(FRAME_CONTROL.packet, concatenate([ethernet, buildUdp(SOURCE, group, PORT, packets)]));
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
