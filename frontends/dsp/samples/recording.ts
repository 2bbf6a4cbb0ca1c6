import type { Arena } from "../../kernels/arena.js";
import type { DcEstimator } from "./dc-estimator.js";
import { BLOCK_SAMPLES } from "./sample-converter.js";
import { SampleFeed } from "./sample-feed.js";
import { SampleRing } from "./sample-ring.js";
import { SampleWindow } from "./sample-window.js";

/** The most samples that a search keeps for replay: 64 MB. It bounds how long a search can take without losing signal. */
export const MAX_HISTORY_SAMPLES = 1 << 23;

/** One reader's window on the sample ring. It holds no samples, but keeps the ring from freeing those in its window. */
class SampleCursor extends SampleWindow {
  private discardedBefore = 0;

  constructor(
    private readonly feed: SampleFeed,
    readonly capacity: number,
  ) {
    super();
  }

  get start(): number {
    const { end, ring, origin } = this.feed;
    return Math.max(this.discardedBefore, end - this.capacity, ring.start - origin);
  }

  get end(): number {
    return this.feed.end;
  }

  discardBefore(position: number): void {
    this.discardedBefore = Math.max(this.discardedBefore, Math.min(Math.floor(position), this.end));
  }

  protected contiguous(position: number, count: number): Float32Array {
    return this.feed.ring.contiguous(this.feed.origin + position, count);
  }
}

/** The input so far, as one search or receiver reads it. Its history lets it estimate first, and then decode from the start. */
export class Recording {
  readonly samples: SampleCursor;
  readonly sampleRate: number;
  readonly dc: DcEstimator;

  /** Up to the last `capacity` samples stay readable, until `arena` is released. */
  constructor(
    arena: Arena,
    protected readonly feed: SampleFeed,
    capacity: number,
  ) {
    this.samples = new SampleCursor(feed, capacity);
    this.sampleRate = feed.ring.sampleRate;
    this.dc = feed.dc;
    feed.cursors.add(this.samples);
    arena.onRelease(() => feed.cursors.delete(this.samples));
  }

  /** No more samples will come. */
  get ended(): boolean {
    return this.feed.ended;
  }

  /** The length of the input so far. */
  get seconds(): number {
    return this.samples.end / this.sampleRate;
  }
}

/** A recording with a ring of its own, for samples that come from no running receiver. It keeps them all. */
export class StoredRecording extends Recording {
  constructor(arena: Arena, sampleRate: number) {
    super(arena, new SampleFeed(new SampleRing(arena, sampleRate)), Infinity);
  }

  append(samples: Float32Array): void {
    const { ring } = this.feed;
    for (let at = 0; at < samples.length;) {
      const part = samples.subarray(at, at + 2 * (BLOCK_SAMPLES - (ring.end % BLOCK_SAMPLES)));
      ring.extend(part.length / 2).set(part);
      this.feed.advance();
      at += part.length;
    }
  }
}
