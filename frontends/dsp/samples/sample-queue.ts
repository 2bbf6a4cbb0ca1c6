import assert from "node:assert/strict";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../complex.js";
import { clamp } from "../../../common/maths.js";
import { SampleWindow } from "./sample-window.js";

/** Discarded samples are left in place until they number this, or several times those kept: moving costs a copy. */
const MAX_WASTE = 1 << 16;

/** A window that holds its own samples, for the stream between two stages. When it is full, the oldest samples go. */
export class SampleQueue extends SampleWindow {
  start: number;
  end: number;
  private origin: number;
  private readonly buffer: Float32Array;

  constructor(
    arena: Arena,
    readonly capacity: number,
    firstPosition = 0,
  ) {
    super();
    this.buffer = arena.complex(Math.ceil(1.5 * capacity));
    this.start = firstPosition;
    this.end = firstPosition;
    this.origin = firstPosition;
  }

  /** Adds `count` samples, for the caller to fill. Views taken earlier are no longer valid. */
  extend(count: number): Float32Array {
    assert(2 * count <= this.buffer.length, "The block is longer than the sample queue");
    this.discardBefore(this.end + count - this.capacity);
    const waste = this.start - this.origin;
    const full = this.end + count - this.origin > this.buffer.length / 2;
    if (full || waste > Math.max(MAX_WASTE, 4 * (this.end - this.start))) {
      // The kernel copies forwards, so the two places may overlap.
      kernels.copyComplex(this.buffer.subarray(2 * waste), this.end - this.start, this.buffer);
      this.origin = this.start;
    }
    this.end += count;
    return this.view(this.end - count, count);
  }

  append(samples: Float32Array): void {
    kernels.copyComplex(samples, samples.length / 2, this.extend(samples.length / 2));
  }

  /** Empties the queue, whose next sample will have this position. */
  restart(position: number): void {
    this.start = position;
    this.end = position;
    this.origin = position;
  }

  discardBefore(position: number): void {
    this.start = clamp(Math.floor(position), this.start, this.end);
  }

  view(position: number, count: number): Float32Array {
    if (!this.holds(position, count)) {
      throw new RangeError(`Samples ${position} to ${position + count} are not in the queue`);
    }
    return slice(this.buffer, position - this.origin, count);
  }

  /** Fills `output` from `position` on. What the queue does not hold reads as zeros. */
  copyTo(position: number, output: Float32Array): void {
    const held = this.viewOrPadded(position, output.length / 2, output);
    if (held.byteOffset !== output.byteOffset) kernels.copyComplex(held, output.length / 2, output);
  }

  contiguous(position: number, count: number): Float32Array {
    return this.view(position, count);
  }
}
