/** The deviation by which a radio's clock wanders in a second. */
const RATE_WANDER = 0.1e-6;

interface Covariance {
  time: number;
  cross: number;
  rate: number;
}

/** A transmitter's time as the recording's, both in seconds: a Kalman filter for the delay and the clock's error. */
export class ClockModel {
  private covariance: Covariance;

  /** The two times were `anchor`, to within `doubt`. `rate` is the recording's seconds for each of the transmitter's. */
  constructor(
    private anchor: { sent: number; received: number },
    public rate: number,
    doubt: { time: number; rate: number },
  ) {
    this.covariance = { time: doubt.time ** 2, cross: 0, rate: doubt.rate ** 2 };
  }

  /** The deviation of `rate`. */
  get rateDeviation(): number {
    return Math.sqrt(this.covariance.rate);
  }

  receivedAt(sent: number): number {
    return this.anchor.received + (sent - this.anchor.sent) * this.rate;
  }

  sentAt(received: number): number {
    return this.anchor.sent + (received - this.anchor.received) / this.rate;
  }

  /** The deviation of `receivedAt`. */
  deviationAt(sent: number): number {
    return Math.sqrt(this.covarianceAt(sent).time);
  }

  /** Takes a measurement, which has this deviation. */
  update(sent: number, received: number, deviation: number): void {
    const { time, cross, rate } = this.covarianceAt(sent);
    const total = time + deviation ** 2;
    const miss = received - this.receivedAt(sent);
    this.anchor = { sent, received: received - miss + (miss * time) / total };
    this.rate += (miss * cross) / total;
    this.covariance = {
      time: time * (1 - time / total),
      cross: cross * (1 - time / total),
      rate: rate - cross ** 2 / total,
    };
  }

  private covarianceAt(sent: number): Covariance {
    const { time, cross, rate } = this.covariance;
    const seconds = sent - this.anchor.sent;
    const wander = RATE_WANDER ** 2 * Math.abs(seconds);
    return {
      time: time + 2 * seconds * cross + seconds ** 2 * (rate + wander / 3),
      cross: cross + seconds * (rate + wander / 2),
      rate: rate + wander,
    };
  }
}
