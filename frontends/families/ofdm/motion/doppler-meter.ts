import { clamp, range, TWO_PI } from "../../../../common/maths.js";
import type { CombShape } from "../channel/pilot-comb.js";
import type { SentPilots } from "../channel/pilots.js";

/** The channel is watched on one subcarrier in this many, within these limits. */
const PROBES = { spacing: 40, min: 48, max: 192 };
const MIN_SYMBOLS = 6;
/** What the sums keep of their weight at each reading. */
const RETENTION = 0.7;
/** The correlation must fall by this many standard errors from one step to two, and by this share of its first fall. */
const MIN_FALL = { deviations: 5, share: 0.05 };

/** A correlation after one step that is below this, less so much of the noise, needs no second step to vouch for it. */
const LOW_CORRELATION = { value: 0.8, noiseShare: 0.3 };
/** Where J₀(x) has its first minimum, and where J₀(2x) / J₀(x) is still falling steadily. */
const MAX_RADIANS = { single: 3.83, ratio: 2 };

/** The Bessel function J₀, by its series. */
function bessel(x: number): number {
  let total = 1;
  for (let m = 1, term = 1; m < 14; m++) total += term *= -((x / 2 / m) ** 2);
  return total;
}

/** Where a falling function has a value, by bisection. */
function solve(falling: (x: number) => number, value: number, max: number): number {
  let x = max / 2;
  for (let step = max / 4; step > 1e-4; step /= 2) x += falling(x) > value ? step : -step;
  return x;
}

/**
 * Measures how fast a channel changes, by its correlation over one step in time and over two. Noise lowers both alike.
 * The figure is the greatest shift of the classical Doppler spectrum, whose correlation is J₀, that would change as fast.
 */
export class DopplerMeter {
  private readonly places: Int32Array;
  /** Each probe's last value, and the one before. */
  private readonly history: Float64Array;
  private readonly seenAt: Float64Array;
  /** Whether a probe's last two values were one step apart. */
  private readonly isPaired: Uint8Array;
  private totals = { symbols: 0, once: 0, fall: 0, squaredFall: 0 };

  /** `step` is the number of symbols from one value of a subcarrier to its next. */
  constructor(
    { first, spacing, count }: CombShape,
    private readonly step: number,
  ) {
    const probes = clamp((count * spacing) / PROBES.spacing, PROBES.min, PROBES.max);
    // An odd stride meets every phase of the pilots' pattern.
    const stride = Math.floor(count / probes) | 1;
    this.places = Int32Array.from(range(0, (count - 1) / stride), (i) => first + spacing * stride * i);
    this.history = new Float64Array(4 * this.places.length);
    this.seenAt = new Float64Array(this.places.length).fill(NaN);
    this.isPaired = new Uint8Array(this.places.length);
  }

  /** Adds a symbol's pilots, or without them a response. */
  add(values: Float32Array, symbol: number, pilots?: SentPilots): void {
    const { places, history, seenAt, isPaired } = this;
    const sums = new CorrelationSums();
    const sentValues = pilots?.values;
    const sign = pilots?.sign ?? 1;
    for (let i = 0, count = places.length; i < count; i++) {
      const sent = sentValues ? sign * sentValues[places[i]] : 1;
      if (sent === 0) continue;
      const re = values[2 * places[i]] / sent;
      const im = values[2 * places[i] + 1] / sent;
      const follows = Math.abs(symbol - seenAt[i] - this.step) < 0.01;
      if (follows && isPaired[i]) sums.add(re, im, history, 4 * i);
      isPaired[i] = Number(follows);
      seenAt[i] = symbol;
      history[4 * i + 2] = history[4 * i];
      history[4 * i + 3] = history[4 * i + 1];
      history[4 * i] = re;
      history[4 * i + 1] = im;
    }
    this.addCorrelations(sums);
  }

  /** The Doppler shift in cycles a symbol: zero if none shows, and undefined if too little was seen. `noise` is the values'. */
  read(noise: number): number | undefined {
    const { symbols, once, fall, squaredFall } = this.totals;
    if (symbols < MIN_SYMBOLS) return undefined;
    this.totals = {
      symbols: RETENTION * symbols,
      once: RETENTION * once,
      fall: RETENTION * fall,
      squaredFall: RETENTION * squaredFall,
    };
    const correlation = (once / symbols) * (1 + noise);
    if (correlation < LOW_CORRELATION.value - LOW_CORRELATION.noiseShare * noise)
      return solve(bessel, correlation, MAX_RADIANS.single) / TWO_PI / this.step;
    const deviation = Math.sqrt(Math.max(0, squaredFall - (fall * fall) / symbols));
    const needed = Math.max(MIN_FALL.deviations * deviation, MIN_FALL.share * (symbols - once));
    if (!(fall > needed)) return 0;
    return solve((x) => bessel(2 * x) / bessel(x), 1 - fall / once, MAX_RADIANS.ratio) / TWO_PI / this.step;
  }

  /** Each symbol's correlations are normalised, so that a step of the radio's gain does not count. */
  private addCorrelations({ newest, middle, oldest, late, early, across }: CorrelationSums): void {
    const { totals } = this;
    if (!(newest * middle * oldest > 0)) return;
    const once = (late / Math.sqrt(newest * middle) + early / Math.sqrt(middle * oldest)) / 2;
    const fall = once - across / Math.sqrt(newest * oldest);
    totals.symbols++;
    totals.once += once;
    totals.fall += fall;
    totals.squaredFall += fall * fall;
  }
}

/** The energies of three successive values of each probe, and the real parts of their products. */
class CorrelationSums {
  newest = 0;
  middle = 0;
  oldest = 0;
  late = 0;
  early = 0;
  across = 0;

  add(re: number, im: number, history: Float64Array, at: number): void {
    const middleRe = history[at];
    const middleIm = history[at + 1];
    const oldestRe = history[at + 2];
    const oldestIm = history[at + 3];
    this.newest += re * re + im * im;
    this.middle += middleRe * middleRe + middleIm * middleIm;
    this.oldest += oldestRe * oldestRe + oldestIm * oldestIm;
    this.late += re * middleRe + im * middleIm;
    this.early += middleRe * oldestRe + middleIm * oldestIm;
    this.across += re * oldestRe + im * oldestIm;
  }
}
