/** How much the value and the slope wander by themselves: the variance that each gains in a unit of time. */
export interface ProcessNoise {
  value: number;
  slope: number;
}

/** A Kalman filter for something that changes at a nearly steady rate, such as a clock's phase. */
export class KalmanFilter {
  private covariance = 0;

  constructor(
    public value: number,
    public valueVariance: number,
    public slope: number,
    public slopeVariance: number,
  ) {}

  predict(time: number, wander: ProcessNoise): void {
    this.value += this.slope * time;
    this.valueVariance += time * (2 * this.covariance + time * this.slopeVariance + wander.value);
    this.covariance += time * this.slopeVariance;
    this.slopeVariance += time * wander.slope;
  }

  /** Takes in a measurement that came out `error` above the value. */
  update(error: number, variance: number): void {
    const valueGain = this.valueVariance / (this.valueVariance + variance);
    const slopeGain = this.covariance / (this.valueVariance + variance);
    this.value += valueGain * error;
    this.slope += slopeGain * error;
    this.slopeVariance -= slopeGain * this.covariance;
    this.covariance *= 1 - valueGain;
    this.valueVariance *= 1 - valueGain;
  }

  /** How many standard deviations such a measurement is from what was expected. */
  normalisedInnovation(error: number, variance: number): number {
    return Math.abs(error) / Math.sqrt(this.valueVariance + variance);
  }

  /** Follows a step in the value, which says nothing about the slope. */
  jump(error: number, variance: number): void {
    this.value += error;
    this.valueVariance = variance;
    this.covariance = 0;
  }
}
