import { PacketSlicer } from "../../common/bits/packet-slicer.js";
import { STUFFING } from "./frame.js";

/** Packs MAC frames end to end into payloads of any size, with stuffing after them. MacFramer reverses it. */
export class MacPacker {
  private readonly slicer = new PacketSlicer();

  /** `next` returns undefined when there is nothing to send. */
  constructor(private readonly next: () => Uint8Array | undefined) {}

  /** Fills `payload`, and returns the offset of the first frame that starts in it. */
  fill(payload: Uint8Array, mayStart = true): number | undefined {
    const { filled, pointer } = this.slicer.fill(payload, mayStart ? this.next : () => undefined);
    payload.fill(STUFFING, filled);
    return pointer;
  }
}
