import { KalmanFilter } from "./kalman-filter.js";

/** The variance that a radio's clock rate gains in a second: a random walk of 0.1 ppm. */
const RATE_NOISE = 0.1e-6 ** 2;

/** Maps a transmitter's time to the recording's, both in seconds, by tracking the delay and the clock rate. */
export class ClockModel {
  /** The filter's value is the recording's time at the transmitter's time `sent`, and its slope is `rate`. */
  private filter: KalmanFilter;
  private sent: number;

  /** `anchor` is one instant on both clocks. `deviation` holds the standard deviations of it and of `rate`. */
  constructor(
    anchor: { sent: number; received: number },
    rate: number,
    deviation: { time: number; rate: number },
  ) {
    this.sent = anchor.sent;
    this.filter = new KalmanFilter(anchor.received, deviation.time ** 2, rate, deviation.rate ** 2);
  }

  /** The recording's seconds for each of the transmitter's. */
  get rate(): number {
    return this.filter.slope;
  }

  get rateDeviation(): number {
    return Math.sqrt(this.filter.slopeVariance);
  }

  receivedAt(sent: number): number {
    return this.filter.value + (sent - this.sent) * this.rate;
  }

  sentAt(received: number): number {
    return this.sent + (received - this.filter.value) / this.rate;
  }

  /** The standard deviation of `receivedAt`. */
  deviationAt(sent: number): number {
    return Math.sqrt(this.filter.extrapolated(sent - this.sent, RATE_NOISE).valueVariance);
  }

  /** Adds a measurement of `received` with this standard deviation. Measurements may come in any order. */
  update(sent: number, received: number, deviation: number): void {
    this.filter = this.filter.extrapolated(sent - this.sent, RATE_NOISE);
    this.filter.update(received - this.filter.value, deviation ** 2);
    this.sent = sent;
  }
}
