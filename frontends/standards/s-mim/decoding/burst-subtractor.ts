import { smoothGains } from "../../../families/burst/gain-track.js";
import { pulsePeak } from "../../../families/burst/preamble-detector.js";
import { type Complex, innerProduct, slice } from "../../../dsp/complex.js";
import { angleCycles, range } from "../../../../common/maths.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { BurstBuilder } from "../burst-builder.js";
import type { DemodulatedBurst } from "./demodulator.js";
import { type BurstTiming, type Residual, SAMPLES_PER_CHIP } from "../sync/residual.js";

const PIECE_SYMBOLS = 50;
const MAX_FITS = 8;
const SETTLED_SAMPLES = 0.15;
/** Standard deviations of the clock rate: the radio's at first, its drift between bursts, and a terminal's own. */
const RATE_DEVIATION = 50e-6;
const DRIFT_DEVIATION = 0.05e-6;
const TERMINAL_DEVIATION = 0.4e-6;
/** The square of the signal's RMS bandwidth, in radians a chip. */
const SQUARE_BANDWIDTH = 3.4;

/** The channel estimate of each piece of a burst: its mean correlation with the known chips. */
function gainsOf(received: Float32Array, known: Float32Array, bounds: number[]): Complex[] {
  return bounds.slice(1).map((end, piece) => {
    const first = bounds[piece];
    const count = end - first;
    const { re, im } = innerProduct(slice(received, first, count), slice(known, first, count));
    return { re: re / count, im: im / count };
  });
}

/** Σ a · conj(b) over each half of a burst's pieces. */
function halvesOf(a: Complex[], b: Complex[]): Complex[] {
  const halves = [0, 1].map(() => ({ re: 0, im: 0 }));
  a.forEach(({ re, im }, i) => {
    const half = halves[Number(2 * i >= a.length)];
    half.re += re * b[i].re + im * b[i].im;
    half.im += im * b[i].re - re * b[i].im;
  });
  return halves;
}

/** Refines timing, clock rate and CFO from the early, on-time and late channel estimates of a burst's two halves. */
function fitOf({ position, rate, frequency }: BurstTiming, chips: number, gains: Complex[][]): BurstTiming {
  const carrier = smoothGains(gains[1]);
  const middle = (SAMPLES_PER_CHIP * chips) / 2;
  const [early, onTime, late] = gains.map((each) => halvesOf(each, carrier));
  const [first, second] = [0, 1].map((half) => pulsePeak(early[half].re, onTime[half].re, late[half].re));
  const ones = carrier.map(() => ({ re: 1, im: 0 }));
  const [a, b] = halvesOf(gains[1], ones);
  return {
    position: position + (3 * first - second) / 2,
    rate: rate + (second - first) / middle,
    frequency: frequency + (2 * angleCycles(b.re * a.re + b.im * a.im, b.im * a.re - b.re * a.im)) / chips,
  };
}

/** The cancellation step of SIC: rebuilds a decoded burst, estimates its channel from all its chips, and subtracts it. */
export class BurstSubtractor {
  /** The radio's clock rate, as estimated from the bursts so far. */
  rate = 1;
  private rateVariance = RATE_DEVIATION ** 2;

  constructor(
    private readonly residual: Residual,
    private readonly builder: BurstBuilder,
  ) {}

  get knowsClock(): boolean {
    return this.rateVariance < RATE_DEVIATION ** 2;
  }

  /** Subtracts the burst. Returns its refined timing and CFO, and its power. */
  subtract(burst: DemodulatedBurst): { timing: BurstTiming; power: number } {
    const { builder, residual } = this;
    const count = builder.chipsIn(burst.format.frames);
    const pieces = 2 * Math.round(count / (2 * PIECE_SYMBOLS * builder.symbolChips));
    // The kernels need multiples of four chips.
    const bounds = range(0, pieces).map((piece) => 4 * Math.round((piece * count) / (4 * pieces)));
    return Arena.scoped((arena) => {
      const known = builder.build(arena, burst);
      const received = arena.complex(count + 1);
      const measure = (timing: BurstTiming): Complex[] =>
        gainsOf(residual.readChips(timing, received), known, bounds);
      const timing = this.refine(burst, (tried) => {
        const onTime = measure(tried);
        const early = measure({ ...tried, position: tried.position - 1 });
        // Half a chip late for one chip is half a chip early for the next.
        return fitOf(tried, count, [early, onTime, gainsOf(received.subarray(2), known, bounds)]);
      });
      const gains = smoothGains(measure(timing));
      gains.forEach(({ re, im }, piece) => {
        const chips = slice(known, bounds[piece], bounds[piece + 1] - bounds[piece]);
        kernels.mix(chips, chips.length / 2, 0, 0, Math.hypot(re, im), angleCycles(re, im), 0, chips);
      });
      residual.subtract(timing, known);
      return {
        timing,
        power: gains.reduce((total, { re, im }) => total + re * re + im * im, 0) / pieces,
      };
    });
  }

  /** A fit is accurate only near the correlation peak, so it is repeated until the clock rate settles. */
  private refine(
    { timing: first, format, errorRatio, dataBits }: DemodulatedBurst,
    fit: (timing: BurstTiming) => BurstTiming,
  ): BurstTiming {
    const middle = (SAMPLES_PER_CHIP * this.builder.chipsIn(format.frames)) / 2;
    let before = first;
    let timing = fit(first);
    for (let fits = 1; fits < MAX_FITS; fits++) {
      if (!(Math.abs(timing.rate - before.rate) * middle > SETTLED_SAMPLES)) break;
      before = timing;
      timing = fit(timing);
    }
    const delayVariance = (SAMPLES_PER_CHIP ** 2 * errorRatio) / (SQUARE_BANDWIDTH * dataBits.length);
    const rate = this.updateRate(timing.rate, (2 * delayVariance) / middle ** 2);
    return { ...timing, position: timing.position - (rate - timing.rate) * middle, rate };
  }

  /** A Kalman update of the clock rate by one burst's measurement. Returns the best estimate of that burst's own rate. */
  private updateRate(measured: number, variance: number): number {
    const known = this.rateVariance + DRIFT_DEVIATION ** 2;
    const innovation = measured - this.rate;
    const total = known + TERMINAL_DEVIATION ** 2 + variance;
    const own = measured - (innovation * variance) / total;
    this.rate += (innovation * known) / total;
    this.rateVariance = known * (1 - known / total);
    return own;
  }
}
