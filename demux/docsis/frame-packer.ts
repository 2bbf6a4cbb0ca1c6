import { STUFFING } from "./frame.js";

/** The framer's opposite: lays MAC frames end to end over payloads of any size. */
export class MacPacker {
  private rest: Uint8Array = new Uint8Array(0);

  /** `next` returns undefined when there is nothing to send. */
  constructor(private readonly next: () => Uint8Array | undefined) {}

  /** Fills `payload`, and returns where the first frame that starts in it does. */
  fill(payload: Uint8Array, mayStart = true): number | undefined {
    let at = this.copyRest(payload, 0);
    let pointer: number | undefined;
    while (mayStart && at < payload.length) {
      const frame = this.next();
      if (!frame) break;
      pointer ??= at;
      this.rest = frame;
      at = this.copyRest(payload, at);
    }
    payload.fill(STUFFING, at);
    return pointer;
  }

  private copyRest(payload: Uint8Array, at: number): number {
    const part = this.rest.subarray(0, payload.length - at);
    payload.set(part, at);
    this.rest = this.rest.subarray(part.length);
    return at + part.length;
  }
}
