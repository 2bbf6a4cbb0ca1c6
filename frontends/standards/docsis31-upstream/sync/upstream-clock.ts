// The CMTS's clock as the recording sees it: a Kalman filter for the symbols' position, their period (SFO) and the CFO.
import { OFDMA_SAMPLE_RATE } from "../../../../demux/docsis/minislots.js";
import { MODEM_ERROR_HZ } from "../parameters.js";
import type { Channel } from "../plan/channel.js";
import { type SymbolTiming, timingAt, usefulShare } from "./symbol-rows.js";

/** Standard deviations before any grant is read. */
const UNCERTAINTY = { seconds: 1e-6, ppm: 100, hertz: 5e3 };
/** Standard deviations of the random walks in one second. */
const WANDER = { seconds: 0.2e-6, ppm: 0.5, hertz: 300 };
/** How far one grant's delay lies from the mean of all, through its ranging and its echoes. */
const DELAY_SPREAD_SECONDS = 8 / OFDMA_SAMPLE_RATE;

/** How fast the phase of some pilots turns. */
export interface Rotation {
  /** Their middle. */
  subcarrier: number;
  cyclesPerSymbol: number;
  variance: number;
}

/** What the pilots of one frame of a grant say of the timing by which they were cut. */
export interface ClockReading {
  symbol: number;
  /** In useful parts. */
  delay: number;
  rotations: Rotation[];
}

export class UpstreamClock {
  private symbol: number;
  /** The position, the period and the frequency. */
  private readonly state: number[];
  private readonly covariance: number[][];
  private readonly wander: number[];

  constructor(
    private readonly channel: Channel,
    private readonly sampleRate: number,
    private readonly tuned: number,
    { symbol, position, period, frequency }: SymbolTiming,
  ) {
    const variances = ({ seconds, ppm, hertz }: typeof WANDER): number[] =>
      [seconds * sampleRate, 1e-6 * ppm * period, hertz / sampleRate].map((deviation) => deviation ** 2);
    this.symbol = symbol;
    this.state = [position, period, frequency];
    this.covariance = variances(UNCERTAINTY).map((variance, row) => [0, 0, 0].with(row, variance));
    this.wander = variances(WANDER).map((variance) => (variance * period) / sampleRate);
  }

  get timing(): SymbolTiming {
    const [position, period, frequency] = this.state;
    return { symbol: this.symbol, position, period, frequency };
  }

  /** `used` is the timing by which the grant was cut, which may be an older one. */
  add({ symbol, delay, rotations }: ClockReading, used: SymbolTiming): void {
    const { state, channel } = this;
    const useful = used.period * usefulShare(channel);
    this.moveTo(symbol);
    const position = timingAt(used, symbol).position + delay * useful;
    this.update([1, 0, 0], position - state[0], (DELAY_SPREAD_SECONDS * this.sampleRate) ** 2);
    const modemError = (MODEM_ERROR_HZ * used.period) / this.sampleRate;
    for (const { subcarrier, cyclesPerSymbol, variance } of rotations) {
      const slopes = [0, (this.tuned - subcarrier) / useful, used.period];
      const expected = slopes[1] * (state[1] - used.period) + slopes[2] * (state[2] - used.frequency);
      this.update(slopes, cyclesPerSymbol - expected, variance + modemError ** 2);
    }
  }

  private moveTo(symbol: number): void {
    const { state, covariance } = this;
    const symbols = symbol - this.symbol;
    this.symbol = symbol;
    state[0] += symbols * state[1];
    for (const row of covariance) row[0] += symbols * row[1];
    covariance[0] = covariance[0].map((value, column) => value + symbols * covariance[1][column]);
    this.wander.forEach((variance, n) => (covariance[n][n] += Math.abs(symbols) * variance));
  }

  /** For a measurement that is the sum of the states times `slopes`. */
  private update(slopes: number[], innovation: number, variance: number): void {
    const dot = (row: number[]): number => row[0] * slopes[0] + row[1] * slopes[1] + row[2] * slopes[2];
    const shared = this.covariance.map(dot);
    const total = dot(shared) + variance;
    shared.forEach((own, n) => {
      this.state[n] += (own * innovation) / total;
      for (let column = 0; column < 3; column++) this.covariance[n][column] -= (own * shared[column]) / total;
    });
  }
}
