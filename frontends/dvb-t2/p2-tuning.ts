// P1 tells the frequency to within a few of 32K's carriers, and nothing of the clock. The first P2 symbol's pilots tell
// both: they agree with their neighbours only while every carrier is in its own bin.
import { best, clamp, parabolicPeak, range } from "../dsp/maths.js";
import { pilotSigns } from "../dsp/ofdm/pilot-sequence.js";
import { type Timing, usefulSamples } from "../dsp/ofdm/symbol-clock.js";
import { SymbolReader } from "../dsp/ofdm/symbol-reader.js";
import type { Recording } from "../dsp/recording.js";
import { Arena } from "../kernels/arena.js";
import { p2SpacingOf } from "./carrier-map.js";
import { carriersOf, extensionOf, type Preamble } from "./parameters.js";

const MOST_CLOCK_ERROR = 150e-6;
/** In carriers. A clock's error is measured by how far it moves the outermost. */
const [FREQUENCY_STEP, CLOCK_STEP, CLOCK_DOUBT] = [1 / 3, 0.4, 0.04];
const MOST_SHIFT = 4;
/** MISO inverts every other pilot, so those six apart are the nearest that share a channel. */
const SPACING = 6;
const REFINEMENTS = 2;

/** The deviation of the clock that `tune` gives, in parts. */
export const clockDoubtOf = (fftSize: number): number => (2 * CLOCK_DOUBT) / carriersOf(fftSize);

interface Guess {
  frequency: number;
  clock: number;
}

class PilotMeter {
  private readonly reader: SymbolReader;
  private readonly row: Float32Array;
  private readonly signs: Int8Array;
  private readonly middle: number;

  constructor(
    arena: Arena,
    recording: Recording,
    private readonly preamble: Preamble,
    private readonly start: Timing,
    nativeRate: number,
  ) {
    const { fftSize } = preamble;
    this.signs = pilotSigns(carriersOf(fftSize) + extensionOf(fftSize)).subarray(extensionOf(fftSize));
    this.middle = (this.signs.length - 1) / 2;
    const band = { below: this.middle + MOST_SHIFT, width: this.signs.length + 2 * MOST_SHIFT };
    this.reader = new SymbolReader(arena, recording, band, fftSize, nativeRate);
    this.row = this.reader.newRow();
  }

  get mostClock(): number {
    return MOST_CLOCK_ERROR * this.middle;
  }

  timingOf({ frequency, clock }: Guess): Timing {
    const { start } = this;
    const period = start.period * (1 + clock / this.middle);
    return { ...start, period, frequency: start.frequency + frequency / usefulSamples(start) };
  }

  /** Returns the pilots' agreement at the guess, and at whole carriers from it. It is valid until the next call. */
  measure(guess: Guess): (shift: number) => number {
    this.reader.read(this.timingOf(guess), 0, this.row);
    const firsts = p2SpacingOf(this.preamble) === SPACING ? [0] : [0, SPACING / 2];
    // Two equal paths can cancel the agreement at one distance, but not at two.
    return (shift) =>
      firsts.reduce(
        (total, first) =>
          total + this.agreement(shift, first, SPACING) + this.agreement(shift, first, 2 * SPACING),
        0,
      );
  }

  private agreement(shift: number, first: number, distance: number): number {
    const { row, signs } = this;
    let [re, im] = [0, 0];
    for (let k = first; k + distance < signs.length; k += SPACING) {
      const low = 2 * (MOST_SHIFT + shift + k);
      const high = low + 2 * distance;
      const sign = signs[k] * signs[k + distance];
      re += sign * (row[low] * row[high] + row[low + 1] * row[high + 1]);
      im += sign * (row[low] * row[high + 1] - row[low + 1] * row[high]);
    }
    return Math.hypot(re, im);
  }
}

function roughGuess(meter: PilotMeter, fftSize: number): Guess {
  const clocks = Math.round(meter.mostClock / CLOCK_STEP);
  const shifts = Math.floor((MOST_SHIFT * fftSize) / 32768);
  const guesses = range(-clocks, clocks).flatMap((clockSteps) =>
    [-FREQUENCY_STEP, 0, FREQUENCY_STEP].flatMap((part) => {
      const clock = clockSteps * CLOCK_STEP;
      const at = meter.measure({ frequency: part, clock });
      return range(-shifts, shifts).map((shift) => ({
        frequency: part + shift,
        clock,
        agreement: at(shift),
      }));
    }),
  );
  return best(guesses, ({ agreement }) => agreement);
}

function refined(meter: PilotMeter, guess: Guess, key: keyof Guess, step: number): number {
  const [before, middle, after] = [-step, 0, step].map((change) =>
    meter.measure({ ...guess, [key]: guess[key] + change })(0),
  );
  return guess[key] + step * parabolicPeak(before, middle, after);
}

/** Corrects the frequency and the period of the first P2 symbol's timing. */
export function tune(recording: Recording, preamble: Preamble, start: Timing, nativeRate: number): Timing {
  return Arena.scoped((arena) => {
    const meter = new PilotMeter(arena, recording, preamble, start, nativeRate);
    const guess = roughGuess(meter, preamble.fftSize);
    // In a small FFT no clock is wrong enough to show.
    const showsClock = meter.mostClock > CLOCK_STEP / 2;
    for (let round = 0; round < REFINEMENTS; round++) {
      guess.frequency = refined(meter, guess, "frequency", FREQUENCY_STEP);
      if (showsClock)
        guess.clock = clamp(refined(meter, guess, "clock", CLOCK_STEP), -meter.mostClock, meter.mostClock);
    }
    return meter.timingOf(guess);
  });
}
