import { P1_SAMPLES, type FrameShape, ratioOf, symbolsOf } from "../parameters.js";
import type { Extension } from "../signalling/configuration.js";

/** Less than any P1 symbol, and more than rounding. */
const SLACK = 1e-3;

/** Numbers the symbols of successive frames by their time, so that P1 and future-extension parts leave fractions. */
export class FrameGrid {
  readonly symbols: number;
  /** P1's length, in symbols. */
  readonly lead: number;
  private readonly pitch: number;
  private readonly cycle: number;
  private readonly firstTurn: number;

  /** Frame zero starts at symbol zero, and has this FRAME_IDX. */
  constructor(
    shape: FrameShape,
    private readonly extension: Extension,
    firstIndex: number,
  ) {
    const symbolSamples = shape.fftSize * (1 + ratioOf(shape.guard));
    this.symbols = symbolsOf(shape);
    this.lead = P1_SAMPLES / symbolSamples;
    this.pitch = this.symbols + this.lead;
    this.cycle = extension.interval * this.pitch + extension.samples / symbolSamples;
    this.firstTurn = firstIndex % extension.interval;
  }

  /** Its first P2 symbol. */
  startOf(frame: number): number {
    const turn = frame + this.firstTurn;
    const { interval } = this.extension;
    return Math.floor(turn / interval) * this.cycle + ((turn % interval) - this.firstTurn) * this.pitch;
  }

  locate(symbol: number): { frame: number; index: number } {
    const time = symbol + this.firstTurn * this.pitch + SLACK;
    const cycles = Math.floor(time / this.cycle);
    const frame =
      cycles * this.extension.interval +
      Math.floor((time - cycles * this.cycle) / this.pitch) -
      this.firstTurn;
    return { frame, index: Math.round(symbol - this.startOf(frame)) };
  }

  precedesExtension(frame: number): boolean {
    return this.extension.samples > 0 && (frame + this.firstTurn + 1) % this.extension.interval === 0;
  }
}
