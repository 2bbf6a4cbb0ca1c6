import assert from "node:assert/strict";
import type { Arena } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import { BLOCK_SAMPLES } from "./sample-converter.js";

/**
 * The one copy of an input's samples, which every search and receiver reads through a cursor. It is a ring of blocks
 * in kernel memory. A sample never moves, and a block that is no longer needed is the next to be filled, so the ring
 * is only as large as the longest history that a cursor has wanted.
 */
export class SampleRing {
  /** The position of the oldest sample held, which is the first of a block. */
  start = 0;
  /** The position that the next sample will have. */
  end = 0;
  private readonly blocks: Float32Array[] = [];
  private readonly freeBlocks: Float32Array[] = [];

  constructor(
    private readonly arena: Arena,
    readonly sampleRate: number,
  ) {}

  /** Adds `count` samples, for the caller to fill. They must fit in what is left of a block. */
  extend(count: number): Float32Array {
    const offset = this.end % BLOCK_SAMPLES;
    assert(offset + count <= BLOCK_SAMPLES, "The samples added to a ring at once must lie in one block");
    if (offset === 0) this.blocks.push(this.freeBlocks.pop() ?? this.arena.complex(BLOCK_SAMPLES));
    this.end += count;
    return this.contiguous(this.end - count, count);
  }

  /** Passes over a block that nobody will read, and forgets all before it. */
  skip(count: number): void {
    this.freeBlocks.push(...this.blocks.splice(0));
    this.end += count;
    this.start = this.end;
  }

  /** Frees the blocks that end at or before `position`. */
  discardBefore(position: number): void {
    while (this.start + BLOCK_SAMPLES <= Math.min(position, this.end)) {
      this.freeBlocks.push(...this.blocks.splice(0, 1));
      this.start += BLOCK_SAMPLES;
    }
  }

  /** Up to `count` samples from `position` on, as far as the end of its block. */
  contiguous(position: number, count: number): Float32Array {
    assert(
      position >= this.start && position + count <= this.end,
      "The samples asked for are not in the ring",
    );
    const block = this.blocks[Math.floor((position - this.start) / BLOCK_SAMPLES)];
    const offset = position % BLOCK_SAMPLES;
    return slice(block, offset, Math.min(count, BLOCK_SAMPLES - offset));
  }
}
