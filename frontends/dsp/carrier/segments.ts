import assert from "node:assert/strict";
import { permanent } from "../../kernels/arena.js";

/** A segment is short enough for the carrier's phase to be linear within it, and for its sums to fit in sixteen bits. */
export const MAX_SEGMENT_SYMBOLS = 90;
/** Under strong phase noise, the phase would step too far from one such segment to the next, so they are cut to this. */
export const FINE_SEGMENT_SYMBOLS = 20;
/** A strong and steady carrier's phase needs only the middle of each stretch of data of this length. */
const SPARSE_SEGMENT_SYMBOLS = 4 * MAX_SEGMENT_SYMBOLS;

const STEP_SYMBOLS = {
  fine: FINE_SEGMENT_SYMBOLS,
  plain: MAX_SEGMENT_SYMBOLS,
  sparse: SPARSE_SEGMENT_SYMBOLS,
};
export type SegmentSpacing = keyof typeof STEP_SYMBOLS;

interface Segment {
  length: number;
  known: boolean;
}

/** Joins the neighbours of one kind, up to `maxLength`. */
function joined(segments: Segment[], maxLength: (known: boolean) => number): Segment[] {
  const runs: Segment[] = [];
  for (const { length, known } of segments) {
    const last = runs.at(-1);
    if (last?.known === known && last.length + length <= maxLength(known)) last.length += length;
    else runs.push({ length, known });
  }
  return runs;
}

/** Cuts each run of data, and of known symbols, into fine segments. The data's are whole fours, which the kernel needs. */
function cutFinely(segments: Segment[]): Segment[] {
  return joined(segments, () => Infinity).flatMap(({ length, known }) => {
    const count = Math.ceil(length / FINE_SEGMENT_SYMBOLS);
    const bound = (i: number): number =>
      known ? Math.round((i * length) / count) : Math.min(length, i * FINE_SEGMENT_SYMBOLS);
    return Array.from({ length: count }, (_, i) => ({ length: bound(i + 1) - bound(i), known }));
  });
}

function respaced(segments: Segment[], spacing: SegmentSpacing): Segment[] {
  if (spacing === "fine") return cutFinely(segments);
  return spacing === "sparse" ? joined(segments, (known) => (known ? 0 : SPARSE_SEGMENT_SYMBOLS)) : segments;
}

/** A frame as a chain of short segments, each of data or of known symbols. The first is known. */
export class Segments {
  readonly count: number;
  /** Segment s runs from symbol bounds[s] to bounds[s + 1]. */
  readonly bounds: Int32Array;
  readonly known: Uint8Array;
  /** The length of most segments. */
  readonly stepSymbols: number;

  constructor(
    parts: Segment[],
    readonly spacing: SegmentSpacing = "plain",
  ) {
    assert(
      parts.every(({ length }) => length <= MAX_SEGMENT_SYMBOLS),
      "A segment is too long",
    );
    const segments = respaced(parts, spacing);
    this.stepSymbols = STEP_SYMBOLS[spacing];
    this.count = segments.length;
    this.bounds = permanent.array(Int32Array, this.count + 1);
    this.known = permanent.array(Uint8Array, this.count);
    segments.forEach(({ length, known }, s) => {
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
