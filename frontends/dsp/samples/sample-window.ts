import { clamp, wrapCycles } from "../../../common/maths.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, ZERO } from "../complex.js";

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
      const input = this.contiguous(position + n, end - n);
      const phase = wrapCycles(-frequency * (position + n - origin));
      kernels.mix(input, input.length / 2, dc.re, dc.im, 1, phase, -frequency, output.subarray(2 * n));
      n += input.length / 2;
    }
    if (first > 0) output.fill(0, 0, 2 * first);
    if (end < count) output.fill(0, 2 * end);
  }

  /** The samples in place if they lie together, and else a copy in `spare`. Those outside the window read as zeros. */
  viewOrPadded(position: number, count: number, spare: Float32Array): Float32Array {
    const isHeld = position >= this.start && position + count <= this.end;
    const view = isHeld ? this.contiguous(position, count) : undefined;
    if (view?.length === 2 * count) return view;
    const copy = slice(spare, 0, count);
    this.readShifted(position, 0, copy);
    return copy;
  }

  /** Up to `count` samples from `position` on: as many as lie together in memory. */
  protected abstract contiguous(position: number, count: number): Float32Array;
}
