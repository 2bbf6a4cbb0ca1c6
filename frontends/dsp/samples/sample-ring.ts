import assert from "node:assert/strict";
import type { Arena } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import { BLOCK_SAMPLES } from "./sample-converter.js";
import { encodingOf, SAMPLE_FORMATS, type SampleFormat, type Samples, toFloats } from "./sample-format.js";

interface Block {
  samples: Samples;
  /** The ring counts as one, and so does each loan. */
  users: number;
  /** The free blocks of its format. */
  pool: Block[];
}

/**
 * The one copy of an input's samples, which every search and receiver reads through a cursor. It is a ring of blocks
 * in kernel memory. A sample never moves, and a block that is no longer needed is the next to be filled, so the ring
 * is only as large as the longest history that a cursor has wanted.
 *
 * The samples keep the radio's format, which has a half or a quarter of the bytes of floats. Whoever reads them converts
 * them, on its own thread.
 */
export class SampleRing {
  /** The position of the oldest sample held, which is the first of a block. */
  start = 0;
  /** The position that the next sample will have. */
  end = 0;
  private readonly blocks: Block[] = [];
  private readonly pools: Partial<Record<SampleFormat, Block[]>> = {};
  /** The block that the next sample goes into, once it has been asked for. */
  private open?: Block;

  constructor(
    private readonly arena: Arena,
    readonly sampleRate: number,
    private readonly format: SampleFormat = "cf32",
  ) {}

  /** Room for the next samples, as far as the end of their block. */
  reserve(): Samples {
    this.open ??= this.takeBlock(this.format);
    return slice(this.open.samples, this.end % BLOCK_SAMPLES, BLOCK_SAMPLES);
  }

  /** Adds the first `count` samples of that room, and returns them. */
  commit(count: number): Samples {
    const offset = this.end % BLOCK_SAMPLES;
    assert(
      this.open && offset + count <= BLOCK_SAMPLES,
      "The samples added to a ring must have been reserved",
    );
    const added = slice(this.open.samples, offset, count);
    if (added instanceof Float32Array) encodingOf(added).decode(added, added.length, added);
    if (offset === 0) this.blocks.push(this.open);
    if (offset + count === BLOCK_SAMPLES) this.open = undefined;
    this.end += count;
    return added;
  }

  /** Turns the latest block into floats, so that they can be corrected in place. */
  latestAsFloats(): Float32Array {
    const index = this.blocks.length - 1;
    const latest = this.blocks[index];
    const samples = slice(latest.samples, 0, this.end - this.start - index * BLOCK_SAMPLES);
    if (samples instanceof Float32Array) return samples;
    const block = this.takeBlock("cf32");
    this.blocks[index] = block;
    release(latest);
    return toFloats(samples, block.samples as Float32Array);
  }

  /** Passes over a block that nobody will read, and forgets all before it. */
  skip(count: number): void {
    this.blocks.splice(0).forEach(release);
    this.end += count;
    this.start = this.end;
  }

  /** Frees the blocks that end at or before `position`. */
  discardBefore(position: number): void {
    const count = Math.floor((Math.min(position, this.end) - this.start) / BLOCK_SAMPLES);
    if (count <= 0) return;
    this.blocks.splice(0, count).forEach(release);
    this.start += count * BLOCK_SAMPLES;
  }

  /** Up to `count` samples from `position` on, as far as the end of its block. */
  contiguous(position: number, count: number): Samples {
    assert(
      position >= this.start && position + count <= this.end,
      "The samples asked for are not in the ring",
    );
    return slice(this.blocks[this.indexOf(position)].samples, position % BLOCK_SAMPLES, count);
  }

  /** Keeps these samples as they are, even once they are discarded, until the function returned is called. */
  lend(position: number, count: number): () => void {
    const lent = this.blocks.slice(this.indexOf(position), this.indexOf(position + count - 1) + 1);
    for (const block of lent) block.users++;
    return () => lent.splice(0).forEach(release);
  }

  private indexOf(position: number): number {
    return Math.floor((position - this.start) / BLOCK_SAMPLES);
  }

  private takeBlock(format: SampleFormat): Block {
    const pool = (this.pools[format] ??= []);
    const block = pool.pop() ?? {
      samples: this.arena.array<Samples>(SAMPLE_FORMATS[format].array, 2 * BLOCK_SAMPLES),
      users: 0,
      pool,
    };
    block.users++;
    return block;
  }
}

function release(block: Block): void {
  if (--block.users === 0) block.pool.push(block);
}
