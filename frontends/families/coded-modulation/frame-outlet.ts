import type { FrontEndEvent } from "../../contract.js";
import { fecCounters, type FecOutcome } from "../../fec/frames/frame-code.js";

/** Delivers the intact frames of one stream in order, and marks those that follow a loss. */
export class FrameOutlet {
  hasDecoded = false;
  private afterGap = false;

  /** Blocks were lost before they reached the decoder. Call it in order with `pass`, as the jobs come back. */
  noteGap(): void {
    this.afterGap = true;
  }

  /** The block's counts, and what `deliver` makes of its frame if that is intact. */
  pass(outcome: FecOutcome, deliver: (afterGap: boolean) => FrontEndEvent[]): FrontEndEvent[] {
    const { afterGap } = this;
    const reading: FrontEndEvent = { type: "reading", counters: fecCounters(outcome) };
    this.afterGap = !outcome.intact;
    if (!outcome.intact) return [reading];
    this.hasDecoded = true;
    return [reading, ...deliver(afterGap)];
  }
}
