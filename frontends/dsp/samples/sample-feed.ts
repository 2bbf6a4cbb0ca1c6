import { DcEstimator } from "./dc-estimator.js";
import type { Samples } from "./sample-format.js";
import type { SampleRing } from "./sample-ring.js";

/**
 * The ring as the front ends that started together see it. Their positions count from `origin`, and their input
 * grows a page at a time, even when they replay samples that the ring already holds.
 */
export class SampleFeed {
  /** The position of the first sample that they have not been given. */
  end = 0;
  /** No more samples will come. */
  ended = false;
  /** The page that they were given last. */
  latest: Samples = new Float32Array(0);
  readonly dc: DcEstimator;
  readonly cursors = new Set<{ readonly start: number }>();

  constructor(
    readonly ring: SampleRing,
    readonly origin = 0,
  ) {
    this.dc = new DcEstimator(ring.sampleRate);
  }

  /** The ring's position of the oldest sample that any of the cursors may still read. */
  get neededFrom(): number {
    let first = this.end;
    for (const { start } of this.cursors) first = Math.min(first, start);
    return this.origin + first;
  }

  /** Moves on by a page. Returns false if the ring has no more. */
  advance(): boolean {
    const { ring, origin } = this;
    const position = Math.max(origin + this.end, ring.start);
    this.end = position - origin;
    if (position === ring.end) return false;
    this.latest = ring.contiguous(position, ring.end - position);
    this.end += this.latest.length / 2;
    this.dc.add(this.latest);
    return true;
  }
}
