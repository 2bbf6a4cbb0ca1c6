import type { FrontEndEvent } from "../../contract.js";
import { fecCounters, type FecOutcome } from "../../fec/frames/frame-code.js";

/** Returns a block's counts, and what `deliver` makes of its frame if that is intact. */
type FramePass = (outcome: FecOutcome, deliver: (afterGap: boolean) => FrontEndEvent[]) => FrontEndEvent[];

/** Delivers the intact frames of one stream in order, and marks those that follow a loss. */
export class FrameOutlet {
  hasDecoded = false;
  private isGapDue = true;
  private lastFailed = false;

  /** Cells were lost since the last job. */
  noteGap(): void {
    this.isGapDue = true;
  }

  /** Is called as a job is submitted. Its blocks must go through the result in order, once they are decoded. */
  nextJob(): FramePass {
    let { isGapDue } = this;
    this.isGapDue = false;
    return (outcome, deliver) => {
      const afterGap = isGapDue || this.lastFailed;
      const reading: FrontEndEvent = { type: "reading", counters: fecCounters(outcome) };
      isGapDue = false;
      this.lastFailed = !outcome.intact;
      this.hasDecoded ||= outcome.intact;
      return outcome.intact ? [reading, ...deliver(afterGap)] : [reading];
    };
  }
}
