// Tells which symbol of a schedule an intact symbol is, by reading on until only one number fits what follows it.
import { range } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import type { Process } from "../process.js";
import type { LookAhead } from "./look-ahead.js";
import type { SymbolSchedule } from "./schedule.js";

/** A candidate is dropped once it has been wrong this many times more than the best. */
const MAX_EXTRA_ERRORS = 2;
/** Reading ends when this many symbols in a row fit no candidate, as after a further gap. */
const MAX_UNFIT_SYMBOLS = 3;
/** A pattern fits if its correlation is this share of the best one's, and this many standard deviations of noise. */
const MIN_SHARE = 0.7;
const MIN_DEVIATIONS = 3;
const MAX_NEEDED_CORRELATION = 0.8;

/** What tells the patterns of pilots apart. */
export interface KnownChannel {
  /** Absent where no subcarrier is coherently modulated. NaN where it is unknown. */
  response?: Float32Array;
  /** These are the same in every pattern, and so tell nothing. */
  continualPilots: Int32Array;
}

interface Candidate {
  first: number;
  /** Its number for the symbol to be read next. */
  symbol: number;
  errors: number;
}

export class SymbolNumbering {
  private readonly placesOf: (pilots: Float32Array) => number[];
  /** The values on the subcarriers of `signSteps` in the last symbols read, by their time from the first. */
  private signs = new Map<number, Float32Array>();

  constructor(
    private readonly ahead: LookAhead,
    private readonly schedule: SymbolSchedule,
    private readonly channel: KnownChannel,
  ) {
    const continual = new Set(channel.continualPilots);
    const isKnown = (k: number): boolean => !continual.has(k) && Number.isFinite(channel.response?.[2 * k]);
    this.placesOf = memoise((pilots: Float32Array) =>
      range(0, pilots.length - 1).filter((k) => pilots[k] !== 0 && isKnown(k)),
    );
  }

  /** Returns those of `numbers` that the symbol at `position` may have, after reading up to `maxSymbols`. */
  *identify(position: number, numbers: number[], maxSymbols: number): Process<number[]> {
    let live = numbers.map((first) => ({ first, symbol: first, errors: 0 }));
    for (let read = 0, unfit = 0; live.length > 1 && read < maxSymbols && unfit < MAX_UNFIT_SYMBOLS; read++) {
      const before = live.map(({ errors }) => errors);
      if (!(yield* this.readNext(position, live, maxSymbols))) break;
      const isUnfit = live.every(({ errors }, i) => errors > before[i]);
      if (isUnfit && read === 0) return [];
      unfit = isUnfit ? unfit + 1 : 0;
      const least = Math.min(...live.map(({ errors }) => errors));
      live = live.filter(({ errors }) => errors <= least + MAX_EXTRA_ERRORS);
      for (const candidate of live) candidate.symbol = this.schedule.after(candidate.symbol);
    }
    const least = Math.min(...live.map(({ errors }) => errors));
    return live.filter(({ errors }) => errors === least).map(({ first }) => first);
  }

  /** Reads the symbol that each candidate expects next. They differ where some expect a preamble before it. */
  private *readNext(position: number, live: Candidate[], maxSymbols: number): Process<boolean> {
    const { ahead, schedule } = this;
    const timeOf = ({ symbol, first }: Candidate): number => symbol - first;
    const signs = new Map<number, Float32Array>();
    for (let waiting = live; waiting.length > 0;) {
      const time = timeOf(waiting[0]);
      const group = waiting.filter((each) => keyOf(timeOf(each)) === keyOf(time));
      waiting = waiting.filter((each) => keyOf(timeOf(each)) !== keyOf(time));
      const at = position + time * ahead.timing.period;
      if (time > maxSymbols || !(yield* ahead.arrives(at))) continue;
      const row = ahead.read(at);
      const values = valuesAt(row, schedule.signSteps?.places ?? []);
      signs.set(keyOf(time), values);
      this.judge(row, group, signStep(values, this.signs.get(keyOf(time - 1))));
    }
    this.signs = signs;
    return signs.size > 0;
  }

  private judge(row: Float32Array, group: Candidate[], step: number): void {
    const { schedule } = this;
    const correlationOf = memoise((pilots: Float32Array) => this.correlate(row, pilots));
    const correlations = group.map(({ symbol }) => correlationOf(schedule.pilotsOf(symbol)));
    const needed = MIN_SHARE * Math.max(...correlations);
    group.forEach((candidate, i) => {
      const count = this.placesOf(schedule.pilotsOf(candidate.symbol)).length;
      const floor = Math.min(MAX_NEEDED_CORRELATION, MIN_DEVIATIONS / Math.sqrt(count));
      const hasPilots = count === 0 || correlations[i] >= Math.max(needed, floor);
      const hasSigns = step * (schedule.signSteps?.at(candidate.symbol) ?? 0) >= 0;
      if (!hasPilots || !hasSigns) candidate.errors++;
    });
  }

  /** The correlation coefficient of a row with what these pilots would give. */
  private correlate(row: Float32Array, pilots: Float32Array): number {
    const { response = row } = this.channel;
    const sums = { re: 0, im: 0, received: 1e-30, expected: 1e-30 };
    for (const k of this.placesOf(pilots)) {
      const re = pilots[k] * response[2 * k];
      const im = pilots[k] * response[2 * k + 1];
      sums.re += row[2 * k] * re + row[2 * k + 1] * im;
      sums.im += row[2 * k + 1] * re - row[2 * k] * im;
      sums.received += row[2 * k] ** 2 + row[2 * k + 1] ** 2;
      sums.expected += re * re + im * im;
    }
    return Math.hypot(sums.re, sums.im) / Math.sqrt(sums.received * sums.expected);
  }
}

/** Times that differ only by rounding have the same key. */
const keyOf = (time: number): number => Math.round(4096 * time + 0.123);

function valuesAt(row: Float32Array, places: ArrayLike<number>): Float32Array {
  return new Float32Array(2 * places.length).map((_, i) => row[2 * places[i >> 1] + (i & 1)]);
}

function signStep(values: Float32Array, before: Float32Array | undefined): number {
  return before ? Math.sign(values.reduce((total, part, i) => total + part * before[i], 0)) : 0;
}
