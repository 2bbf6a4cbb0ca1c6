import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, ZERO } from "../complex.js";
import { clamp, wrapCycles } from "../../../common/maths.js";

/** Discarded samples are left in place until they number this, or several times those kept: moving costs a copy. */
const TOLERATED_WASTE = 1 << 16;

/**
 * The latest stretch of a stream of complex samples, by their position in the whole stream. It is what lets a
 * receiver estimate first and then decode from the start. When it is full, the oldest samples go.
 */
export class SampleQueue {
  /** The position of the oldest sample kept. */
  start: number;
  /** The position that the next sample will have. */
  end: number;
  private origin: number;
  private readonly buffer: Float32Array;

  constructor(
    arena: Arena,
    readonly capacity: number,
    firstPosition = 0,
  ) {
    this.buffer = arena.complex(Math.ceil(1.5 * capacity));
    this.start = this.end = this.origin = firstPosition;
  }

  /** Adds `count` samples, for the caller to fill. Views taken earlier are no longer valid. */
  extend(count: number): Float32Array {
    this.discardBefore(this.end + count - this.capacity);
    const waste = this.start - this.origin;
    const full = this.end + count - this.origin > this.buffer.length / 2;
    if (full || waste > Math.max(TOLERATED_WASTE, 4 * (this.end - this.start))) {
      this.buffer.copyWithin(0, 2 * waste, 2 * (this.end - this.origin));
      this.origin = this.start;
    }
    this.end += count;
    return this.view(this.end - count, count);
  }

  append(samples: Float32Array): void {
    kernels.copyComplex(samples, samples.length / 2, this.extend(samples.length / 2));
  }

  /** Passes over samples that were never given, and forgets all before them. */
  skip(count: number): void {
    this.start = this.origin = this.end += count;
  }

  discardBefore(position: number): void {
    this.start = clamp(Math.floor(position), this.start, this.end);
  }

  view(position: number, count: number): Float32Array {
    if (position < this.start || position + count > this.end) {
      throw new RangeError(`Samples ${position} to ${position + count} are not in the queue`);
    }
    return slice(this.buffer, position - this.origin, count);
  }

  /** Fills `output` from `position` on. What the queue does not hold reads as zeros. */
  copyTo(position: number, output: Float32Array): void {
    const held = this.viewOrPadded(position, output.length / 2, output);
    if (held.byteOffset !== output.byteOffset) kernels.copyComplex(held, output.length / 2, output);
  }

  /** As `view`, but what the queue does not hold reads as zeros, in a copy that is made in `spare`. */
  viewOrPadded(position: number, count: number, spare: Float32Array): Float32Array {
    if (position >= this.start && position + count <= this.end) return this.view(position, count);
    const copy = slice(spare, 0, count);
    this.readShifted(position, 0, copy);
    return copy;
  }

  /**
   * Fills `output` from `position` on, less `dc` and moved down by `frequency` cycles a sample. The oscillator's
   * phase is zero at position `origin`. Samples that the queue does not hold read as zeros.
   */
  readShifted(
    position: number,
    frequency: number,
    output: Float32Array,
    dc: Complex = ZERO,
    origin = 0,
  ): void {
    const count = output.length / 2;
    const lead = clamp(this.start - position, 0, count);
    const held = clamp(this.end - position - lead, 0, count - lead);
    if (held > 0) {
      const phase = wrapCycles(-frequency * (position + lead - origin));
      const input = this.view(position + lead, held);
      kernels.mix(input, held, dc.re, dc.im, 1, phase, -frequency, output.subarray(2 * lead));
    }
    output.fill(0, 0, 2 * lead).fill(0, 2 * (lead + held));
  }
}
