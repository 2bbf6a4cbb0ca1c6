// The whole subcarriers of a frequency offset, the inversion and the clock's error, from where the beacons are. A BPSK
// subcarrier's step from symbol to symbol has the same square every time; a data subcarrier's does not.
import type { FrontEndHost } from "../../../contract.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { best, range, TWO_PI } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { SymbolClock, type Timing, usefulSamples } from "../symbols/symbol-clock.js";
import { OfdmDemodulator } from "../symbols/ofdm-demodulator.js";

const MAX_CLOCK_ERROR = 250e-6;
/** The beacons' sum must be over its mean by so many deviations, and this much more, which few beacons need. */
const DEVIATIONS = 5;
const ALLOWANCE = 8;

export interface BeaconSearch {
  /** From the channel's middle subcarrier. */
  beacons: number[];
  /** The subcarriers each side of the tuned one that are looked at, and by how many the channel may be off. */
  reach: number;
  mostShift: number;
  symbols: number;
  usefulSeconds: number;
}

/** For each subcarrier, the sum of its squared steps, as a multiple of what chance gives. */
function squaredSteps(
  recording: Recording,
  host: FrontEndHost,
  timing: Timing,
  search: BeaconSearch,
): Float64Array {
  const { reach, symbols, usefulSeconds } = search;
  const width = 2 * reach + 1;
  const sums = new Float64Array(2 * width);
  const last = new Float32Array(2 * width);
  Arena.scoped((arena) => {
    const clock = new SymbolClock(timing, { seconds: 0, rate: 0 }, recording.sampleRate);
    const settings = {
      band: { below: reach, width },
      usefulSeconds,
      keptRows: () => 0,
      leastBatchSymbols: 2,
      alone: true,
    };
    const cutter = new OfdmDemodulator(arena, recording, host, clock, settings);
    cutter.window = { advance: timing.guardRatio / 2, taper: 0 };
    cutter.runEnd = timing.symbol + symbols;
    for (let batch = cutter.next(); batch; batch = cutter.next()) {
      for (let i = 0; i < batch.count; i++) {
        const row = cutter.enter(batch, i);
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

/** A fast clock turns the steps the more, the further out the subcarrier is. */
function clockError(sums: Float64Array, places: number[], reach: number, guardRatio: number): number {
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
    range(-25, 25).map((step) => (step * MAX_CLOCK_ERROR) / 25),
    strengthAt,
  );
  return best(
    range(-40, 40).map((step) => rough + (step * MAX_CLOCK_ERROR) / 1000),
    strengthAt,
  );
}

/** Tunes a timing to the channel's middle subcarrier. Undefined if the beacons are not there. */
export function findBeacons(
  recording: Recording,
  host: FrontEndHost,
  timing: Timing,
  search: BeaconSearch,
): Timing | undefined {
  const { beacons, reach, mostShift } = search;
  const sums = squaredSteps(recording, host, timing, search);
  const powers = new Float64Array(sums.length / 2).map((_, k) => sums[2 * k] ** 2 + sums[2 * k + 1] ** 2);
  const guesses = [1, -1].flatMap((way) => range(-mostShift, mostShift).map((shift) => ({ way, shift })));
  const placesOf = ({ way, shift }: { way: number; shift: number }): number[] =>
    beacons.map((k) => reach + shift + way * k).filter((place) => place >= 0 && place <= 2 * reach);
  const surplusOf = ({ way, shift }: { way: number; shift: number }): number => {
    let total = 0;
    let count = 0;
    for (const k of beacons) {
      const place = reach + shift + way * k;
      if (place < 0 || place > 2 * reach) continue;
      total += powers[place];
      count++;
    }
    return total - count - DEVIATIONS * Math.sqrt(count) - ALLOWANCE;
  };
  const guess = best(guesses, surplusOf);
  if (surplusOf(guess) <= 0) return undefined;
  const period = timing.period * (1 + clockError(sums, placesOf(guess), reach, timing.guardRatio));
  // The guard intervals gave the mean of the symbols' positions.
  const position = timing.position - ((period - timing.period) * search.symbols) / 2;
  const retimed = { ...timing, period, position };
  const frequency = guess.way * (timing.frequency + guess.shift / usefulSamples(retimed));
  return { ...retimed, frequency, inverted: guess.way < 0 };
}
