import assert from "node:assert/strict";
import { permanent } from "../../kernels/arena.js";

/** A segment is short enough for the carrier's phase to be linear within it, and for its sums to fit in sixteen bits. */
export const MAX_SEGMENT_SYMBOLS = 90;

/** A frame as a chain of short segments, each of data or of known symbols. The first is known. */
export class Segments {
  readonly count: number;
  /** Segment s runs from symbol bounds[s] to bounds[s + 1]. */
  readonly bounds: Int32Array;
  readonly known: Uint8Array;

  constructor(segments: { length: number; known: boolean }[]) {
    this.count = segments.length;
    this.bounds = permanent.array(Int32Array, this.count + 1);
    this.known = permanent.array(Uint8Array, this.count);
    segments.forEach(({ length, known }, s) => {
      assert(length <= MAX_SEGMENT_SYMBOLS, "A segment is too long");
      this.bounds[s + 1] = this.bounds[s] + length;
      this.known[s] = Number(known);
    });
  }

  /** The symbols from the middle of the first segment to the middle of the last. */
  get span(): number {
    return this.middle(this.count - 1) - this.middle(0);
  }

  middle(segment: number): number {
    return (this.bounds[segment] + this.bounds[segment + 1] - 1) / 2;
  }
}
