import assert from "node:assert/strict";
import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";

/** Bytes that wait in kernel memory until there are enough of them. */
export class ByteQueue {
  private readonly buffer: Uint8Array;
  private start = 0;
  private end = 0;

  /** The caller never keeps more than `capacity` bytes in it. */
  constructor(arena: Arena, capacity: number) {
    // The spare room makes moves rare.
    this.buffer = arena.array(Uint8Array, 4 * capacity);
  }

  get length(): number {
    return this.end - this.start;
  }

  /** The view is valid until more bytes are added. */
  get bytes(): Uint8Array {
    return this.buffer.subarray(this.start, this.end);
  }

  /** Adds `count` bytes, for the caller to fill. */
  extend(count: number): Uint8Array {
    if (this.end + count > this.buffer.length) {
      kernels.shiftBytes(this.bytes, 0, this.length, this.buffer);
      this.end = this.length;
      this.start = 0;
    }
    assert(this.end + count <= this.buffer.length, "A byte queue must not be filled beyond its capacity");
    this.end += count;
    return this.buffer.subarray(this.end - count, this.end);
  }

  /** `bytes` are in kernel memory. */
  append(bytes: Uint8Array): void {
    kernels.shiftBytes(bytes, 0, bytes.length, this.extend(bytes.length));
  }

  /** The view is valid until more bytes are added. */
  take(count: number): Uint8Array {
    const bytes = this.bytes.subarray(0, count);
    this.discard(count);
    return bytes;
  }

  discard(count: number): void {
    this.start = Math.min(this.end, this.start + count);
  }
}
