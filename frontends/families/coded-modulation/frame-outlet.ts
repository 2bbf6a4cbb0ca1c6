import type { FrontEndEvent } from "../../contract.js";
import { fecCounters, type FecOutcome } from "../../fec/frames/frame-code.js";

/** Lets out the frames of one stream that are intact, in their order, and tells which of them follow a loss. */
export class FrameOutlet {
  hasDecoded = false;
  private afterGap = false;

  /** Blocks were lost before they reached the decoder. Call it in turn with `pass`, as the jobs come back. */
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
