import { clamp, wrapCycles } from "../../../common/maths.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, ZERO } from "../complex.js";
import { type Samples, toFloats } from "./sample-format.js";

/** The latest stretch of a stream of complex samples, addressed by position in the whole stream. */
export abstract class SampleWindow {
  /** The position of the oldest sample held. */
  abstract readonly start: number;
  /** The position that the next sample will have. */
  abstract readonly end: number;

  /**
   * Fills `output` from `position` on, less `dc` and mixed down by an NCO of `frequency` cycles a sample, whose phase
   * is zero at position `origin`. Samples outside the window read as zeros.
   */
  readShifted(
    position: number,
    frequency: number,
    output: Float32Array,
    dc: Complex = ZERO,
    origin = 0,
  ): void {
    const count = output.length / 2;
    const first = clamp(this.start - position, 0, count);
    const end = clamp(this.end - position, first, count);
    for (let n = first; n < end;) {
      const mixed = output.subarray(2 * n);
      const input = toFloats(this.contiguous(position + n, end - n), mixed);
      const phase = wrapCycles(-frequency * (position + n - origin));
      kernels.mix(input, input.length / 2, dc.re, dc.im, 1, phase, -frequency, mixed);
      n += input.length / 2;
    }
    if (first > 0) output.fill(0, 0, 2 * first);
    if (end < count) output.fill(0, 2 * end);
  }

  /** The samples in place if they lie together as floats, and else a copy in `spare`. Those outside the window read as zeros. */
  viewOrPadded(position: number, count: number, spare: Float32Array): Float32Array {
    const view = this.holds(position, count) ? this.contiguous(position, count) : undefined;
    if (view?.length === 2 * count) return toFloats(view, spare);
    const copy = slice(spare, 0, count);
    this.readShifted(position, 0, copy);
    return copy;
  }

  holds(position: number, count: number): boolean {
    return position >= this.start && position + count <= this.end;
  }

  /** Up to `count` samples from `position` on: as many as lie together in memory. */
  abstract contiguous(position: number, count: number): Samples;
}
