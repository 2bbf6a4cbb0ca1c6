import type { FrontEndEvent, Reading } from "../../../contract.js";
import type { BlockResult } from "../block-ledger.js";
import { offsetHzOf, secondsAt, symbolRateOf, type TunedCarrier, type TunedGrid } from "../tuned.js";
import type { AcquiredSignal } from "./acquisition.js";
import type { ModeDescription } from "./scheme.js";
import { trueNoiseRatio } from "./slicer-noise.js";

/** Decodes the outer code of each block, and turns it into events. */
export class BlockReporter {
  private readonly symbolRate: number;
  private described?: ModeDescription;

  constructor(
    private readonly tuned: TunedCarrier,
    private readonly acquired: AcquiredSignal,
  ) {
    this.symbolRate = symbolRateOf(tuned);
  }

  /** The measurements of the block that ends at symbol `end`. `frequency` is the PLL's. */
  readingOf(grid: TunedGrid, end: number, slicerRatio: number, frequency: number): Reading {
    const { modulation, decoding } = this.acquired;
    const ratio = trueNoiseRatio(modulation.slicer(), slicerRatio);
    return {
      type: "reading",
      seconds: secondsAt(grid, end),
      modulationError: { ratio, symbols: decoding.blockSymbols },
      frequencyOffsetHz: offsetHzOf(grid, frequency),
      counters: {},
    };
  }

  /** Takes the inner decoder's bytes, in order. */
  conclude(bytes: Uint8Array, reading: Reading, innerCounters: Reading["counters"]): BlockResult {
    const { packets, counters, recognised } = this.acquired.decoding.decodeOuter(bytes);
    Object.assign(reading.counters, recognised && innerCounters, counters);
    const events = [...this.signalling(), reading];
    if (packets.length > 0) events.push({ type: "transport", packets });
    this.tuned.detections.hasDecoded ||= packets.length > 0;
    return { events, recognised };
  }

  private signalling(): FrontEndEvent[] {
    const { decoding } = this.acquired;
    const description = decoding.describe();
    if (description === this.described) return [];
    this.described = description;
    const { rollOff } = this.tuned.carrier;
    const { inverted } = decoding.orientation;
    const carrier = { symbolRate: Math.round(this.symbolRate), rollOff, inverted };
    return [{ type: "signalling", ...description, parameters: { ...description.parameters, ...carrier } }];
  }
}
