// Refines CFO and SFO on a preamble symbol. Detection leaves the CFO wrong by up to a few 32K carriers, and the SFO
// unknown. Neighbouring pilots correlate best when every carrier is in the middle of its own bin.
import { Arena } from "../../../kernels/arena.js";
import { best, clamp, parabolicPeak, range } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { type Timing, usefulSamples } from "../symbols/symbol-clock.js";
import { SymbolReader } from "./symbol-reader.js";

const MAX_SFO = 150e-6;
/** The search's step of CFO, in carriers. */
const CFO_STEP = 1 / 3;
/** The search's step of SFO, and the standard deviation of its result, as shifts of the outermost carrier. */
const SFO_STEP = 0.4;
const SFO_DEVIATION = 0.04;
const MAX_SHIFT = 4;
const REFINEMENTS = 2;

export interface PilotSymbol {
  fftSize: number;
  nativeRate: number;
  /** The pilots' signs by carrier. The middle carrier is the tuned one. */
  signs: Int8Array;
  /** Each of `firsts` starts a comb of pilots that share a channel. */
  firsts: number[];
  spacing: number;
}

/** The standard deviation of the SFO that `refineOffsets` leaves, as a fraction. */
export const sfoDeviationOf = (carriers: number): number => (2 * SFO_DEVIATION) / carriers;

/** A trial CFO and SFO, both in carriers. */
interface Offsets {
  frequency: number;
  sfo: number;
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

  get maxSfo(): number {
    return MAX_SFO * this.middle;
  }

  timingOf({ frequency, sfo }: Offsets): Timing {
    const { start } = this;
    const period = start.period * (1 + sfo / this.middle);
    return { ...start, period, frequency: start.frequency + frequency / usefulSamples(start) };
  }

  /** Returns the pilots' correlation as a function of a further integer CFO. It is valid until the next call. */
  measure(guess: Offsets): (shift: number) => number {
    this.reader.read(this.timingOf(guess), 0, this.row);
    const { firsts, spacing } = this.symbol;
    // Two equal paths can cancel the correlation at one distance, but not at two.
    return (shift) =>
      firsts.reduce(
        (total, first) =>
          total + this.correlation(shift, first, spacing) + this.correlation(shift, first, 2 * spacing),
        0,
      );
  }

  private correlation(shift: number, first: number, distance: number): number {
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

function roughGuess(meter: PilotMeter, fftSize: number): Offsets {
  const maxSteps = Math.round(meter.maxSfo / SFO_STEP);
  const shifts = Math.floor((MAX_SHIFT * fftSize) / 32768);
  const guesses = range(-maxSteps, maxSteps).flatMap((sfoSteps) =>
    [-CFO_STEP, 0, CFO_STEP].flatMap((part) => {
      const sfo = sfoSteps * SFO_STEP;
      const at = meter.measure({ frequency: part, sfo });
      return range(-shifts, shifts).map((shift) => ({
        frequency: part + shift,
        sfo,
        correlation: at(shift),
      }));
    }),
  );
  return best(guesses, ({ correlation }) => correlation);
}

function refined(meter: PilotMeter, guess: Offsets, key: keyof Offsets, step: number): number {
  const [before, middle, after] = [-step, 0, step].map((change) =>
    meter.measure({ ...guess, [key]: guess[key] + change })(0),
  );
  return guess[key] + step * parabolicPeak(before, middle, after);
}

/** Corrects the frequency and the period of the symbol's timing. */
export function refineOffsets(recording: Recording, symbol: PilotSymbol, start: Timing): Timing {
  return Arena.scoped((arena) => {
    const meter = new PilotMeter(arena, recording, symbol, start);
    const guess = roughGuess(meter, symbol.fftSize);
    // In a small FFT, even the largest SFO is too small to measure.
    const showsSfo = meter.maxSfo > SFO_STEP / 2;
    for (let round = 0; round < REFINEMENTS; round++) {
      guess.frequency = refined(meter, guess, "frequency", CFO_STEP);
      if (showsSfo) guess.sfo = clamp(refined(meter, guess, "sfo", SFO_STEP), -meter.maxSfo, meter.maxSfo);
    }
    return meter.timingOf(guess);
  });
}
