import type { FrontEndEvent, Reading } from "../../contract.js";

/** Near the threshold a block often ends in a few failed packets. With a smaller intact share, the signal may have gone. */
const MIN_INTACT_SHARE = 0.9;
const MAX_HELD_BLOCKS = 4;

/**
 * Holds back each block's MER until a later block decodes. The block in which a signal ends measures the noise after it,
 * and only the next block's packets show that, since the de-interleaver delays them.
 */
export class MerHolder {
  private readonly held: Reading[] = [];
  private hasMeasured = false;

  /** Returns a block's events, with the MER of the blocks before it in place of its own. */
  pass(events: FrontEndEvent[], intactShare: number, isRecognised: boolean): FrontEndEvent[] {
    const isGoingOn =
      intactShare >= MIN_INTACT_SHARE || (isRecognised && this.held.length >= MAX_HELD_BLOCKS);
    const released = isGoingOn ? this.release() : [];
    return [...released, ...events.map((event) => (event.type === "reading" ? this.hold(event) : event))];
  }

  release(): Reading[] {
    return this.held.splice(0);
  }

  /** The first block's passes at once, so that the shortest lock has a MER too. */
  private hold(reading: Reading): Reading {
    const { modulationError, frequencyOffsetHz } = reading;
    if (!this.hasMeasured) {
      this.hasMeasured = true;
      return reading;
    }
    this.held.push({ type: "reading", modulationError, frequencyOffsetHz, counters: {} });
    return { ...reading, modulationError: undefined };
  }
}
