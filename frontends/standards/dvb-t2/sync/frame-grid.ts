import { P1_SAMPLES, type FrameShape, ratioOf, symbolsOf } from "../parameters.js";
import type { FefTiming } from "../signalling/configuration.js";

/** A tolerance in symbols: less than any P1 symbol, and more than rounding errors. */
const SLACK = 1e-3;

/**
 * The frame structure (EN 302 755 clauses 8.2 to 8.4). Symbols are numbered by their time, so P1 symbols and future
 * extension frame (FEF) parts leave fractions.
 */
export class FrameGrid {
  readonly symbols: number;
  /** P1's length, in symbols. */
  readonly lead: number;
  /** A frame with its P1, in symbols. */
  readonly pitch: number;
  /** The frames from one FEF part to the next, with that part, in symbols. */
  private readonly cycle: number;
  private readonly firstInCycle: number;

  /** Frame zero starts at symbol zero, and has this FRAME_IDX. */
  constructor(
    shape: FrameShape,
    private readonly extension: FefTiming,
    firstIndex: number,
  ) {
    const symbolSamples = shape.fftSize * (1 + ratioOf(shape.guard));
    this.symbols = symbolsOf(shape);
    this.lead = P1_SAMPLES / symbolSamples;
    this.pitch = this.symbols + this.lead;
    this.cycle = extension.interval * this.pitch + extension.samples / symbolSamples;
    this.firstInCycle = firstIndex % extension.interval;
  }

  /** The number of a frame's first P2 symbol. */
  startOf(frame: number): number {
    const number = frame + this.firstInCycle;
    const { interval } = this.extension;
    return (
      Math.floor(number / interval) * this.cycle + ((number % interval) - this.firstInCycle) * this.pitch
    );
  }

  locate(symbol: number): { frame: number; index: number } {
    const time = symbol + this.firstInCycle * this.pitch + SLACK;
    const cycles = Math.floor(time / this.cycle);
    const frame =
      cycles * this.extension.interval +
      Math.floor((time - cycles * this.cycle) / this.pitch) -
      this.firstInCycle;
    return { frame, index: Math.round(symbol - this.startOf(frame)) };
  }

  after(symbol: number): number {
    const { frame, index } = this.locate(symbol);
    return index + 1 < this.symbols ? symbol + 1 : this.startOf(frame + 1);
  }

  precedesExtension(frame: number): boolean {
    return this.extension.samples > 0 && (frame + this.firstInCycle + 1) % this.extension.interval === 0;
  }
}
