import { memoise } from "../../../common/memoise.js";
import { MatchedReader, type Tuning } from "../../families/burst/matched-reader.js";
import { PreambleDetector, type Sighting } from "../../families/burst/preamble-detector.js";
import { innerProduct, slice } from "../../dsp/complex.js";
import { best, clamp } from "../../../common/maths.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type BurstFormat, ROLL_OFF } from "./burst-format.js";
import { type CarrierGuess, guessCarrier } from "./carrier-guesses.js";

/** A terminal may be this far from the network's frequency, in symbol rates. One band of such segments covers it. */
export const FREQUENCY_REACH = 0.034;
const SEGMENT_SYMBOLS = 8;
/** The chance that noise passes at one time and frequency: to be tried in a slot, and to be believed without one. */
const SLOT_FALSE_ALARM = 3e-4;
const SEARCH_FALSE_ALARM = 1e-10;
const SURE_FALSE_ALARM = 1e-8;
/** Decisions tell the timing better than the preamble does, above this coherence. Less of an error is left alone. */
const DECIDING_COHERENCE = 0.6;
const TOLERATED_SYMBOLS = 0.012;
/** The slope of Mueller and Müller's detector for this roll-off. */
const TIMING_SLOPE = 1.78;
const HABITS = 48;
const HARD_GAIN = 1e20;

/** A burst as far as its symbols, which are in kernel memory. */
export interface Capture {
  /** Of its first symbol. */
  seconds: number;
  /** From where it was looked for, in the plan's sense. */
  offsetHz: number;
  coherence: number;
  /** Its preamble alone shows that it is no noise. */
  isSure: boolean;
  symbols: Float32Array;
  guesses: CarrierGuess[];
}

/** How late the symbols were taken, in symbols. */
function timingError(received: Float32Array, { frequency, phase }: CarrierGuess): number {
  return Arena.scoped((arena) => {
    const count = received.length / 2;
    const symbols = arena.complex(count);
    const decisions = arena.complex(count);
    kernels.mix(received, count, 0, 0, 1, -phase, -frequency, symbols);
    kernels.decideSoftly(symbols, count, HARD_GAIN, decisions);
    const along = (first: number, decided: number): number =>
      innerProduct(slice(symbols, first, count - 1), decisions.subarray(2 * decided)).re;
    return clamp((along(0, 1) - along(1, 0)) / (TIMING_SLOPE * along(0, 0)), -0.25, 0.25) || 0;
  });
}

/** Finds bursts in a recording, and takes their symbols. */
export class BurstReader {
  /** The frequencies of the last bursts, with that part of the tuning which all carriers share. */
  private habitsHz: number[] = [];
  private readonly readerFor: (symbolRate: number) => MatchedReader;
  private readonly toolsFor: (format: BurstFormat) => { detector: PreambleDetector; preamble: Float32Array };

  constructor(arena: Arena, recording: Recording) {
    this.readerFor = memoise(
      (symbolRate: number) => new MatchedReader(arena, recording, symbolRate, ROLL_OFF),
    );
    this.toolsFor = memoise((format: BurstFormat) => ({
      detector: new PreambleDetector(arena, format.preamble, 2, SEGMENT_SYMBOLS),
      preamble: arena.copy(Float32Array, format.preamble),
    }));
  }

  /** When the format's preamble starts, from one time up to another. */
  search(
    format: BurstFormat,
    tuning: Tuning,
    from: number,
    to: number,
  ): { seconds: number; offsetHz: number }[] {
    return this.sight(format, tuning, from, to, SEARCH_FALSE_ALARM).map(({ seconds, frequency }) => ({
      seconds,
      offsetHz: frequency * format.type.symbolRate,
    }));
  }

  /**
   * The likeliest burst that starts between two times. `rate` is the recording's seconds for each true one, and
   * `centreHz` the part of the tuning that all carriers share.
   */
  capture(
    arena: Arena,
    format: BurstFormat,
    tuning: Tuning,
    [from, to]: number[],
    { rate, centreHz }: { rate: number; centreHz: number },
  ): Capture | undefined {
    const sightings = this.sight(format, tuning, from, to, SLOT_FALSE_ALARM);
    if (sightings.length === 0) return undefined;
    const sighting = best(sightings, ({ coherence }) => coherence);
    const { symbolRate } = format.type;
    const { detector, preamble } = this.toolsFor(format);
    const symbols = arena.complex(format.symbols);
    const read = (seconds: number): Float32Array =>
      this.readerFor(symbolRate).read(tuning, seconds, rate / symbolRate, symbols);
    const guesses = guessCarrier(read(sighting.seconds), preamble, sighting, () =>
      this.habitsHz.map((hertz) => (hertz - centreHz) / symbolRate),
    );
    if (sighting.coherence > detector.threshold(SURE_FALSE_ALARM))
      this.habitsHz = [...this.habitsHz.slice(1 - HABITS), centreHz + guesses[0].frequency * symbolRate];
    const lateness = sighting.coherence > DECIDING_COHERENCE ? timingError(symbols, guesses[0]) : 0;
    const seconds = sighting.seconds - lateness / symbolRate;
    if (Math.abs(lateness) > TOLERATED_SYMBOLS) read(seconds);
    const { coherence } = sighting;
    const isSure = coherence > detector.threshold(SURE_FALSE_ALARM);
    return { seconds, offsetHz: guesses[0].frequency * symbolRate, coherence, isSure, symbols, guesses };
  }

  private sight(
    format: BurstFormat,
    tuning: Tuning,
    from: number,
    to: number,
    falseAlarm: number,
  ): (Sighting & { seconds: number })[] {
    const { detector } = this.toolsFor(format);
    const { symbolRate } = format.type;
    const step = 1 / (2 * symbolRate);
    const frequencies = { lowest: -FREQUENCY_REACH, highest: FREQUENCY_REACH };
    return Arena.scoped((arena) => {
      const samples = arena.complex(Math.ceil((to - from) / step) + detector.span + 1);
      this.readerFor(symbolRate).read(tuning, from - step, step, samples);
      const sightings = detector.find(samples, frequencies, falseAlarm);
      return sightings.map((each) => ({ ...each, seconds: from + (each.position - 1) * step }));
    });
  }
}
