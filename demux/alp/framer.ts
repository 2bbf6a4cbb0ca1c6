import { PacketSlicer } from "../../common/bits/packet-slicer.js";
import { buildBasebandPacket, MIN_HEADER_BYTES } from "./baseband-packet.js";

/** Slices ALP packets into baseband packets. */
export class AlpFramer {
  private readonly slicer = new PacketSlicer();

  /** When `nextPacket` returns undefined, the baseband packet is padded. */
  constructor(private readonly nextPacket: () => Uint8Array | undefined) {}

  next(size: number): Uint8Array {
    const payload = new Uint8Array(size - MIN_HEADER_BYTES);
    const { filled, pointer } = this.slicer.fill(payload, this.nextPacket);
    return buildBasebandPacket({ payload: payload.subarray(0, filled), pointer }, size);
  }
}
