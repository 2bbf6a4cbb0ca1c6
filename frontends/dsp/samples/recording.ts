import { clamp } from "../../../common/maths.js";
import { memoise } from "../../../common/memoise.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import type { DcEstimator } from "./dc-estimator.js";
import type { Loan } from "./excerpt.js";
import { GapList } from "./gap-list.js";
import { BLOCK_SAMPLES } from "./sample-converter.js";
import { SampleFeed } from "./sample-feed.js";
import type { Samples } from "./sample-format.js";
import { SampleRing } from "./sample-ring.js";
import { SampleWindow } from "./sample-window.js";

/** The most samples that a search keeps for replay: 64 MB as floats. It bounds how long a search can take without losing signal. */
export const MAX_HISTORY_SAMPLES = 1 << 23;

const zeros = memoise(() => permanent.complex(BLOCK_SAMPLES));

/** One reader's window on the sample ring. It holds no samples, but keeps the ring from freeing those in its window. */
class SampleCursor extends SampleWindow {
  private discardedBefore = 0;

  constructor(
    private readonly feed: SampleFeed,
    private readonly gaps: GapList,
    readonly capacity: number,
  ) {
    super();
  }

  get start(): number {
    return this.gaps.fromInput(this.inputStart);
  }

  /** The same in the input, which has no lost samples. */
  get inputStart(): number {
    const { end, ring, origin } = this.feed;
    // A capacity allows for the input to grow by a block before it is read, and a page may have several.
    const held = this.capacity + ring.pageSamples - BLOCK_SAMPLES;
    return Math.max(this.discardedBefore, end - held, ring.start - origin);
  }

  get end(): number {
    return this.gaps.fromInput(this.feed.end);
  }

  discardBefore(position: number): void {
    const inInput = Math.min(this.gaps.toInput(Math.floor(position)), this.feed.end);
    this.discardedBefore = Math.max(this.discardedBefore, inInput);
  }

  /** Lends what the window holds of these samples. */
  lend(position: number, count: number): Loan {
    const { feed, gaps } = this;
    const start = clamp(position, this.start, this.end);
    const end = clamp(position + count, start, this.end);
    const pieces = [];
    for (let at = start; at < end;) {
      const piece = this.contiguous(at, end - at);
      pieces.push(piece);
      at += piece.length / 2;
    }
    const first = gaps.toInput(start);
    const giveBack = feed.ring.lend(feed.origin + first, gaps.toInput(end) - first);
    return { excerpt: { start, end, pieces }, giveBack };
  }

  contiguous(position: number, count: number): Samples {
    const { feed, gaps } = this;
    const gap = gaps.after(position);
    if (gap && gap.position <= position)
      return slice(zeros(), 0, Math.min(count, gap.position + gap.samples - position));
    const together = gap ? Math.min(count, gap.position - position) : count;
    return feed.ring.contiguous(feed.origin + gaps.toInput(position), together);
  }
}

/** The input so far, as one search or receiver reads it. Its history lets it estimate first, and then decode from the start. */
export class Recording {
  readonly samples: SampleCursor;
  /** Lost samples that its reader has found. They read as zeros, and every later position counts them. */
  readonly gaps = new GapList();
  readonly sampleRate: number;
  readonly dc: DcEstimator;

  /** Up to the last `capacity` samples stay readable, until `arena` is released. */
  constructor(
    arena: Arena,
    protected readonly feed: SampleFeed,
    capacity: number,
  ) {
    const samples = new SampleCursor(feed, this.gaps, capacity);
    const cursor = {
      get start(): number {
        return samples.inputStart;
      },
    };
    this.samples = samples;
    this.sampleRate = feed.ring.sampleRate;
    this.dc = feed.dc;
    feed.cursors.add(cursor);
    arena.onRelease(() => feed.cursors.delete(cursor));
  }

  /** No more samples will come. */
  get ended(): boolean {
    return this.feed.ended;
  }

  /** The length of the input so far. */
  get seconds(): number {
    return this.feed.end / this.sampleRate;
  }

  /** The time of a position in the input. */
  secondsAt(position: number): number {
    return Math.max(0, this.gaps.toInput(position) / this.sampleRate);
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
      const room = ring.reserve();
      const part = samples.subarray(at, at + room.length);
      room.set(part);
      ring.commit(part.length / 2);
      this.feed.advance();
      at += part.length;
    }
  }
}
