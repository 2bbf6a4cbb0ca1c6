// Finds the integer CFO, spectral inversion and SFO from the positions of the continual pilots. On a BPSK subcarrier,
// the square of the phase step from symbol to symbol is constant. On a data subcarrier it is random.
import type { FrontEndHost } from "../../../contract.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { best, range, TWO_PI } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { SymbolClock, type Timing, usefulSamples } from "../symbols/symbol-clock.js";
import { OfdmDemodulator } from "../symbols/ofdm-demodulator.js";

const MAX_SFO = 250e-6;
/** The pilots' summed power must exceed its mean for noise by this many standard deviations. */
const DEVIATIONS = 5;
/** It must exceed it by this much more, as the sum of only a few pilots has a long tail. */
const ALLOWANCE = 8;

interface ContinualPilotSearch {
  /** The subcarriers that are BPSK in every symbol, counted from the channel's middle one. */
  continualPilots: number[];
  /** The subcarriers on each side of the tuned one that are examined. */
  reach: number;
  /** The largest integer CFO, in subcarriers. */
  maxShift: number;
  symbols: number;
  usefulSeconds: number;
}

/** For each subcarrier, the sum of its squared phase steps, scaled so that noise gives unit power. */
function squaredSteps(
  recording: Recording,
  host: FrontEndHost,
  timing: Timing,
  search: ContinualPilotSearch,
): Float64Array {
  const { reach, symbols, usefulSeconds } = search;
  const width = 2 * reach + 1;
  const sums = new Float64Array(2 * width);
  const last = new Float32Array(2 * width);
  Arena.scoped((arena) => {
    const clock = new SymbolClock(timing, { seconds: 0, rate: 0 }, recording.sampleRate);
    const band = { below: reach, width };
    const settings = { band, usefulSeconds, keptRows: () => 0, minBatchSymbols: 2, isLocal: true };
    const demodulator = new OfdmDemodulator(arena, recording, host, clock, settings);
    demodulator.window = { advance: timing.guardRatio / 2, taper: 0 };
    demodulator.runEnd = timing.symbol + symbols;
    for (let batch = demodulator.next(); batch; batch = demodulator.next()) {
      for (let i = 0; i < batch.count; i++) {
        const row = demodulator.enter(batch, i);
        kernels.mix(row, width, 0, 0, 1, clock.phaseCycles, 0, row);
        addSquaredSteps(row, last, sums);
      }
    }
  });
  return sums.map((part) => part / Math.sqrt(symbols - 1));
}

function addSquaredSteps(row: Float32Array, last: Float32Array, sums: Float64Array): void {
  for (let i = 0; i < row.length; i += 2) {
    const power = row[i] * row[i] + row[i + 1] * row[i + 1] + 1e-30;
    const re = (row[i] * row[i] - row[i + 1] * row[i + 1]) / power;
    const im = (2 * row[i] * row[i + 1]) / power;
    sums[i] += re * last[i] + im * last[i + 1];
    sums[i + 1] += im * last[i] - re * last[i + 1];
    last[i] = re;
    last[i + 1] = im;
  }
}

/** Estimates the SFO, which rotates each subcarrier's steps in proportion to its distance from the middle. */
function estimateSfo(sums: Float64Array, places: number[], reach: number, guardRatio: number): number {
  const strengthAt = (error: number): number => {
    let re = 0;
    let im = 0;
    for (const place of places) {
      const angle = 2 * TWO_PI * error * (1 + guardRatio) * (place - reach);
      re += sums[2 * place] * Math.cos(angle) - sums[2 * place + 1] * Math.sin(angle);
      im += sums[2 * place] * Math.sin(angle) + sums[2 * place + 1] * Math.cos(angle);
    }
    return Math.hypot(re, im);
  };
  const rough = best(
    range(-25, 25).map((step) => (step * MAX_SFO) / 25),
    strengthAt,
  );
  return best(
    range(-40, 40).map((step) => rough + (step * MAX_SFO) / 1000),
    strengthAt,
  );
}

/** Tunes a timing to the channel's middle subcarrier. Returns undefined if the pilots are not there. */
export function findContinualPilots(
  recording: Recording,
  host: FrontEndHost,
  timing: Timing,
  search: ContinualPilotSearch,
): Timing | undefined {
  const { continualPilots, reach, maxShift } = search;
  const sums = squaredSteps(recording, host, timing, search);
  const powers = new Float64Array(sums.length / 2).map((_, k) => sums[2 * k] ** 2 + sums[2 * k + 1] ** 2);
  const guesses = [1, -1].flatMap((sense) => range(-maxShift, maxShift).map((shift) => ({ sense, shift })));
  const placesOf = ({ sense, shift }: (typeof guesses)[number]): number[] =>
    continualPilots.map((k) => reach + shift + sense * k).filter((place) => place >= 0 && place <= 2 * reach);
  const surplusOf = ({ sense, shift }: (typeof guesses)[number]): number => {
    let total = 0;
    let count = 0;
    for (const k of continualPilots) {
      const place = reach + shift + sense * k;
      if (place < 0 || place > 2 * reach) continue;
      total += powers[place];
      count++;
    }
    return total - count - DEVIATIONS * Math.sqrt(count) - ALLOWANCE;
  };
  const guess = best(guesses, surplusOf);
  if (surplusOf(guess) <= 0) return undefined;
  const period = timing.period * (1 + estimateSfo(sums, placesOf(guess), reach, timing.guardRatio));
  // The guard intervals gave the mean of the symbols' positions.
  const position = timing.position - ((period - timing.period) * search.symbols) / 2;
  const retimed = { ...timing, period, position };
  const frequency = guess.sense * (timing.frequency + guess.shift / usefulSamples(retimed));
  return { ...retimed, frequency, inverted: guess.sense < 0 };
}
