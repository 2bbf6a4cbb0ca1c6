// A search tells the frequency to within a few of 32K's carriers, and nothing of the clock. A preamble symbol's pilots
// tell both: they agree with their neighbours only while every carrier is in its own bin.
import { Arena } from "../../../kernels/arena.js";
import { best, clamp, parabolicPeak, range } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { type Timing, usefulSamples } from "../symbols/symbol-clock.js";
import { SymbolReader } from "./symbol-reader.js";

const MAX_CLOCK_ERROR = 150e-6;
/** In carriers. A clock's error is measured by how far it moves the outermost. */
const FREQUENCY_STEP = 1 / 3;
const CLOCK_STEP = 0.4;
const CLOCK_DOUBT = 0.04;
const MAX_SHIFT = 4;
const REFINEMENTS = 2;

export interface PilotSymbol {
  fftSize: number;
  nativeRate: number;
  /** Of the pilots, by carrier. The middle one is the tuned one. */
  signs: Int8Array;
  /** Each of `firsts` starts a comb of pilots that share a channel. */
  firsts: number[];
  spacing: number;
}

/** The deviation of the clock that `tune` gives, in parts. */
export const clockDoubtOf = (carriers: number): number => (2 * CLOCK_DOUBT) / carriers;

interface Guess {
  frequency: number;
  clock: number;
}

class PilotMeter {
  private readonly reader: SymbolReader;
  private readonly row: Float32Array;
  private readonly middle: number;

  constructor(
    arena: Arena,
    recording: Recording,
    private readonly symbol: PilotSymbol,
    private readonly start: Timing,
  ) {
    const { fftSize, nativeRate, signs } = symbol;
    this.middle = (signs.length - 1) / 2;
    const band = { below: this.middle + MAX_SHIFT, width: signs.length + 2 * MAX_SHIFT };
    this.reader = new SymbolReader(arena, recording, band, fftSize, nativeRate);
    this.row = this.reader.newRow();
  }

  get mostClock(): number {
    return MAX_CLOCK_ERROR * this.middle;
  }

  timingOf({ frequency, clock }: Guess): Timing {
    const { start } = this;
    const period = start.period * (1 + clock / this.middle);
    return { ...start, period, frequency: start.frequency + frequency / usefulSamples(start) };
  }

  /** Returns the pilots' agreement at the guess, and at whole carriers from it. It is valid until the next call. */
  measure(guess: Guess): (shift: number) => number {
    this.reader.read(this.timingOf(guess), 0, this.row);
    const { firsts, spacing } = this.symbol;
    // Two equal paths can cancel the agreement at one distance, but not at two.
    return (shift) =>
      firsts.reduce(
        (total, first) =>
          total + this.agreement(shift, first, spacing) + this.agreement(shift, first, 2 * spacing),
        0,
      );
  }

  private agreement(shift: number, first: number, distance: number): number {
    const { row } = this;
    const { signs, spacing } = this.symbol;
    let re = 0;
    let im = 0;
    for (let k = first; k + distance < signs.length; k += spacing) {
      const low = 2 * (MAX_SHIFT + shift + k);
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
  const shifts = Math.floor((MAX_SHIFT * fftSize) / 32768);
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

/** Corrects the frequency and the period of the symbol's timing. */
export function tune(recording: Recording, symbol: PilotSymbol, start: Timing): Timing {
  return Arena.scoped((arena) => {
    const meter = new PilotMeter(arena, recording, symbol, start);
    const guess = roughGuess(meter, symbol.fftSize);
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
