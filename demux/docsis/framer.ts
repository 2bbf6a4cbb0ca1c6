import { frameBytes, headerBytes, isHeaderIntact, LEADING_BYTES, STUFFING } from "./frame.js";

const EMPTY = new Uint8Array(0);

/** Splits the byte stream of a profile, the PLC or PID 0x1FFE into MAC frames with valid headers. */
export class MacFramer {
  /** Counts headers that failed the HCS, and frames that a pointer truncated. */
  headerErrors = 0;
  private partial: Uint8Array = EMPTY;
  private synchronised = false;

  /** Bytes were lost, so nothing can be read until the next pointer. */
  interrupt(): void {
    this.partial = EMPTY;
    this.synchronised = false;
  }

  /** `pointer` is the offset of the first frame that starts in `bytes`. The frames may share memory with `bytes`. */
  push(bytes: Uint8Array, pointer: number | undefined, frames: Uint8Array[]): void {
    const earlier = frames.length;
    if (this.synchronised) this.read(bytes.subarray(0, pointer), frames);
    // A frame that does not end where the pointer says, or that has no header after it, was joined across a loss.
    const isTruncated = pointer !== undefined && this.partial.length > 0;
    if (!this.synchronised || isTruncated) frames.length = earlier;
    if (pointer === undefined) return;
    if (isTruncated) this.headerErrors++;
    this.interrupt();
    this.synchronised = pointer <= bytes.length;
    this.read(bytes.subarray(pointer), frames);
  }

  private read(bytes: Uint8Array, frames: Uint8Array[]): void {
    let rest = this.partial.length > 0 ? Buffer.concat([this.partial, bytes]) : bytes;
    for (;;) {
      rest = withoutStuffing(rest);
      if (rest.length < LEADING_BYTES || rest.length < headerBytes(rest)) break;
      if (!isHeaderIntact(rest)) {
        this.headerErrors++;
        return this.interrupt();
      }
      const length = frameBytes(rest);
      if (rest.length < length) break;
      frames.push(rest.subarray(0, length));
      rest = rest.subarray(length);
    }
    this.partial = rest;
  }
}

function withoutStuffing(bytes: Uint8Array): Uint8Array {
  let at = 0;
  while (at < bytes.length && bytes[at] === STUFFING) at++;
  return at === 0 ? bytes : bytes.subarray(at);
}
