import type { PreamblePlace } from "../../../families/ofdm/search/symbol-reader.js";
import type { Timing } from "../../../families/ofdm/symbols/symbol-clock.js";

interface SymbolSize {
  fftSize: number;
  guard: number;
}

/**
 * Ties the signal's own samples, counted from the first frame's start, to the recording's. Symbols of each size are
 * numbered by their time, so that the gaps between their runs leave fractions.
 */
export class FrameClock {
  private time = 0;

  /** `time` is at `place`, and `step` is the recording's samples for each of the signal's. */
  constructor(
    private place: PreamblePlace,
    private step: number,
  ) {}

  placeAt(time: number): PreamblePlace {
    return { ...this.place, position: this.place.position + (time - this.time) * this.step };
  }

  /** The timing of the symbol whose guard interval starts at `time`. */
  timingAt(time: number, { fftSize, guard }: SymbolSize): Timing {
    const symbol = time / (fftSize + guard);
    const period = (fftSize + guard) * this.step;
    return { ...this.placeAt(time + guard), symbol, period, guardRatio: guard / fftSize, stepCycles: 0 };
  }

  /** Takes over the timing that an OFDM receiver has tracked. */
  follow({ symbol, position, period, frequency, inverted }: Timing, { fftSize, guard }: SymbolSize): void {
    this.time = symbol * (fftSize + guard) + guard;
    this.place = { position, frequency, inverted };
    this.step = period / (fftSize + guard);
  }
}
