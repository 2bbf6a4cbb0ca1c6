import { angleCycles } from "../../../../common/maths.js";
import { innerProduct, slice } from "../../../dsp/complex.js";
import { KalmanFilter } from "../../../dsp/kalman-filter.js";
import type { CarrierRange } from "../channel/pilots.js";
import type { SymbolClock } from "../symbols/symbol-clock.js";

/** The standard deviation of the sampling frequency offset (SFO) at the start, and its random walk in a second. */
const SFO_DEVIATION = 15e-6;
const SFO_WANDER = 0.3e-6;
/** The mean delay is drawn back to where it began with this time constant. */
const RETURN_SECONDS = 2;
/** For this many symbols it is only observed. */
const SETTLING_SYMBOLS = 16;
const SCATTER_MEMORY = 128;
/** The paths fade together for some symbols, so that this many give one independent measurement. */
const CORRELATED_SYMBOLS = 8;

/**
 * Tracks the SFO over a fading channel, by the drift of its mean delay. It changes only the clock's rate, because a step
 * in the timing would look like a change of the channel. Delays are fractions of the useful length.
 */
export class DelayLoop {
  private filter?: KalmanFilter;
  private scatter = 0;
  private anchor = 0;
  private symbols = 0;
  private lastSymbol = 0;

  constructor(
    private readonly clock: SymbolClock,
    private readonly symbolSeconds: number,
  ) {}

  add(response: Float32Array, { from, to }: CarrierRange, symbol: number): void {
    const { re, im } = innerProduct(slice(response, from, to - from), slice(response, from + 1, to - from));
    const delay = angleCycles(re, im);
    if (!Number.isFinite(delay)) return;
    if (++this.symbols <= SETTLING_SYMBOLS) this.settle(delay);
    else this.steer(delay, symbol - this.lastSymbol);
    this.lastSymbol = symbol;
  }

  private settle(delay: number): void {
    const error = delay - this.anchor;
    this.anchor += error / this.symbols;
    this.scatter += (error * (delay - this.anchor) - this.scatter) / this.symbols;
  }

  private steer(delay: number, symbols: number): void {
    const { anchor, symbolSeconds } = this;
    const variance = CORRELATED_SYMBOLS * this.scatter + 1e-20;
    this.filter ??= new KalmanFilter(anchor, variance / SETTLING_SYMBOLS, 0, SFO_DEVIATION ** 2);
    const { filter } = this;
    filter.predict(symbols, { value: 0, slope: SFO_WANDER ** 2 * symbolSeconds });
    const innovation = delay - filter.value;
    this.scatter += (innovation ** 2 - this.scatter) / Math.min(this.symbols, SCATTER_MEMORY);
    filter.update(innovation, variance);
    const correction = filter.slope + ((filter.value - anchor) * symbolSeconds) / RETURN_SECONDS;
    this.clock.correctPeriod(correction);
    filter.slope -= correction;
  }
}
