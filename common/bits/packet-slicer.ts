/** Lays packets end to end over payloads of any size. A packet that does not fit continues in the next payload. */
export class PacketSlicer {
  private rest: Uint8Array = new Uint8Array(0);

  /** Whether a packet has been started and not finished. */
  get isInPacket(): boolean {
    return this.rest.length > 0;
  }

  /**
   * Fills `payload` until it is full or `next` has no packet. Returns the number of bytes written, and the offset of
   * the first packet that starts in it.
   */
  fill(payload: Uint8Array, next: () => Uint8Array | undefined): { filled: number; pointer?: number } {
    let filled = 0;
    let pointer: number | undefined;
    while (filled < payload.length) {
      if (this.rest.length === 0) {
        const packet = next();
        if (!packet) break;
        this.rest = packet;
        pointer ??= filled;
      }
      const part = this.rest.subarray(0, payload.length - filled);
      payload.set(part, filled);
      this.rest = this.rest.subarray(part.length);
      filled += part.length;
    }
    return { filled, pointer };
  }
}
