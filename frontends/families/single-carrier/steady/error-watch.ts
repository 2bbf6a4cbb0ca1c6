import { fromDb } from "../../../../common/maths.js";

/** A run needs this much SNR above what the mode requires, because it has no means of its own against a weak signal. */
const MIN_MARGIN_DB = 1;
/** The errors may rise by these factors over the usual: in one block, and in the mean of a stretch. */
const MAX_RISE = { block: 1.25, stretch: 1.04 };
const MEMORY_BLOCKS = 8;

/**
 * Compares a run's errors with those of the ordinary receiver. A job's equaliser is some stretches old, so it does worse
 * on a channel that moves. The MER would then be the receiver's and not the signal's, so the run must end.
 */
export class ErrorWatch {
  /** The error-to-signal ratio that the ordinary receiver has had of late. */
  usual = NaN;

  get maxBlockRatio(): number {
    return MAX_RISE.block * this.usual;
  }

  get maxStretchRatio(): number {
    return MAX_RISE.stretch * this.usual;
  }

  /** Takes the error-to-signal ratio of one of the ordinary receiver's blocks. */
  add(ratio: number): void {
    this.usual = Number.isFinite(this.usual) ? this.usual + (ratio - this.usual) / MEMORY_BLOCKS : ratio;
  }

  /** A run may lower what counts as usual, but never raise it. */
  addFromRun(ratio: number): void {
    if (ratio < this.usual / MAX_RISE.stretch) this.add(ratio);
  }

  /** `noiseScale` is the true noise power over that of the errors. */
  hasMargin(requiredSnrDb: number, noiseScale = 1): boolean {
    return noiseScale * this.usual < fromDb(-requiredSnrDb - MIN_MARGIN_DB);
  }
}
