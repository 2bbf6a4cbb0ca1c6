import assert from "node:assert/strict";
import { clamp } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { slice } from "../complex.js";
import { BLOCK_SAMPLES } from "./sample-converter.js";
import { encodingOf, SAMPLE_FORMATS, type SampleFormat, type Samples, toFloats } from "./sample-format.js";

/** Each stage has a cost for each page, so a fast radio's pages have up to so many blocks, and last up to this long. */
const PAGE = { maxBlocks: 8, seconds: 0.0035 };

interface Page {
  samples: Samples;
  /** The ring counts as one, and so does each loan. */
  users: number;
  /** The free pages of its format. */
  pool: Page[];
}

/**
 * The one copy of an input's samples, which every search and receiver reads through a cursor. It is a ring of pages
 * in kernel memory. A sample never moves, and a page that is no longer needed is the next to be filled, so the ring
 * is only as large as the longest history that a cursor has wanted.
 *
 * The samples keep the radio's format, which has a half or a quarter of the bytes of floats. Whoever reads them converts
 * them, on its own thread.
 */
export class SampleRing {
  /** The position of the oldest sample held, which is the first of a page. */
  start = 0;
  /** The position that the next sample will have. */
  end = 0;
  /** A whole number of blocks. */
  readonly pageSamples: number;
  private readonly pages: Page[] = [];
  private readonly pools: Partial<Record<SampleFormat, Page[]>> = {};
  /** The page that the next sample goes into, once it has been asked for. */
  private open?: Page;

  constructor(
    private readonly arena: Arena,
    readonly sampleRate: number,
    private readonly format: SampleFormat = "cf32",
  ) {
    const blocks = Math.floor((PAGE.seconds * sampleRate) / BLOCK_SAMPLES);
    this.pageSamples = BLOCK_SAMPLES * clamp(blocks, 1, PAGE.maxBlocks);
  }

  /** Room for the next samples, as far as the end of their page. */
  reserve(): Samples {
    this.open ??= this.takePage(this.format);
    return slice(this.open.samples, this.end % this.pageSamples, this.pageSamples);
  }

  /** Adds the first `count` samples of that room, and returns them. */
  commit(count: number): Samples {
    const offset = this.end % this.pageSamples;
    assert(
      this.open && offset + count <= this.pageSamples,
      "The samples added to a ring must have been reserved",
    );
    const added = slice(this.open.samples, offset, count);
    if (added instanceof Float32Array) encodingOf(added).decode(added, added.length, added);
    if (offset === 0) this.pages.push(this.open);
    if (offset + count === this.pageSamples) this.open = undefined;
    this.end += count;
    return added;
  }

  /** Turns the latest page into floats, so that they can be corrected in place. */
  latestAsFloats(): Float32Array {
    const index = this.pages.length - 1;
    const latest = this.pages[index];
    const samples = slice(latest.samples, 0, this.end - this.start - index * this.pageSamples);
    if (samples instanceof Float32Array) return samples;
    const page = this.takePage("cf32");
    this.pages[index] = page;
    release(latest);
    return toFloats(samples, page.samples as Float32Array);
  }

  /** Passes over a page that nobody will read, and forgets all before it. */
  skip(count: number): void {
    this.pages.splice(0).forEach(release);
    this.end += count;
    this.start = this.end;
  }

  /** Frees the pages that end at or before `position`. */
  discardBefore(position: number): void {
    const count = Math.floor((Math.min(position, this.end) - this.start) / this.pageSamples);
    if (count <= 0) return;
    this.pages.splice(0, count).forEach(release);
    this.start += count * this.pageSamples;
  }

  /** Up to `count` samples from `position` on, as far as the end of its page. */
  contiguous(position: number, count: number): Samples {
    assert(
      position >= this.start && position + count <= this.end,
      "The samples asked for are not in the ring",
    );
    return slice(this.pages[this.indexOf(position)].samples, position % this.pageSamples, count);
  }

  /** Keeps these samples as they are, even once they are discarded, until the function returned is called. */
  lend(position: number, count: number): () => void {
    const lent = this.pages.slice(this.indexOf(position), this.indexOf(position + count - 1) + 1);
    for (const page of lent) page.users++;
    return () => lent.splice(0).forEach(release);
  }

  private indexOf(position: number): number {
    return Math.floor((position - this.start) / this.pageSamples);
  }

  private takePage(format: SampleFormat): Page {
    const pool = (this.pools[format] ??= []);
    const page = pool.pop() ?? {
      samples: this.arena.array<Samples>(SAMPLE_FORMATS[format].array, 2 * this.pageSamples),
      users: 0,
      pool,
    };
    page.users++;
    return page;
  }
}

function release(page: Page): void {
  if (--page.users === 0) page.pool.push(page);
}
