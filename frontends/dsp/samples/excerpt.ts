import { slice } from "../complex.js";
import type { Samples } from "./sample-format.js";
import { SampleWindow } from "./sample-window.js";

/** A part of a recording that a job can take to any thread. It points into the sample ring, and copies nothing. */
export interface Excerpt {
  start: number;
  end: number;
  /** The samples from `start` on, in order. */
  pieces: Samples[];
}

/** The ring does not reuse an excerpt's memory until `giveBack` is called. */
export interface Loan {
  excerpt: Excerpt;
  giveBack(): void;
}

/** Reads an excerpt by the recording's positions. */
export class ExcerptWindow extends SampleWindow {
  readonly start: number;
  readonly end: number;
  private readonly pieces: Samples[];

  constructor({ start, end, pieces }: Excerpt) {
    super();
    this.start = start;
    this.end = end;
    this.pieces = pieces;
  }

  /** A window on one array, whose first sample has position `start`. */
  static of(start: number, samples: Samples): ExcerptWindow {
    return new ExcerptWindow({ start, end: start + samples.length / 2, pieces: [samples] });
  }

  contiguous(position: number, count: number): Samples {
    let offset = position - this.start;
    for (const piece of this.pieces) {
      if (2 * offset < piece.length) return slice(piece, offset, count);
      offset -= piece.length / 2;
    }
    throw new RangeError(`Sample ${position} is not in the excerpt`);
  }
}
