import { buildBasebandPacket, MIN_HEADER_BYTES } from "./baseband-packet.js";

/** Slices ALP packets into baseband packets. */
export class AlpFramer {
  private rest: Uint8Array = new Uint8Array(0);

  /** `nextPacket` gives undefined while it has none, and the baseband packet is then padded. */
  constructor(private readonly nextPacket: () => Uint8Array | undefined) {}

  next(size: number): Uint8Array {
    const payload = new Uint8Array(size - MIN_HEADER_BYTES);
    let filled = 0;
    let pointer = undefined as number | undefined;
    while (filled < payload.length) {
      if (this.rest.length === 0) {
        const packet = this.nextPacket();
        if (!packet) break;
        this.rest = packet;
        pointer ??= filled;
      }
      const part = this.rest.subarray(0, payload.length - filled);
      payload.set(part, filled);
      this.rest = this.rest.subarray(part.length);
      filled += part.length;
    }
    return buildBasebandPacket({ payload: payload.subarray(0, filled), pointer }, size);
  }
}
