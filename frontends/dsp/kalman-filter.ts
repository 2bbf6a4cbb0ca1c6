/** The variance that the value and the slope each gain in a unit of time. */
export interface ProcessNoise {
  value: number;
  slope: number;
}

/** A two-state Kalman filter for a value that changes at a nearly constant rate, such as a clock's phase. */
export class KalmanFilter {
  private covariance = 0;

  constructor(
    public value: number,
    public valueVariance: number,
    public slope: number,
    public slopeVariance: number,
  ) {}

  /** Moves the state forwards. The noise is added at the end of the step, which suits short steps. */
  predict(time: number, noise: ProcessNoise): void {
    this.value += this.slope * time;
    this.valueVariance += time * (2 * this.covariance + time * this.slopeVariance + noise.value);
    this.covariance += time * this.slopeVariance;
    this.slopeVariance += time * noise.slope;
  }

  /**
   * A copy of the state at any distance in time, forwards or backwards. On the way, the slope takes a random walk that
   * gains `slopeNoise` of variance in a unit of time, and the value integrates it.
   */
  extrapolated(time: number, slopeNoise: number): KalmanFilter {
    const copy = new KalmanFilter(this.value, this.valueVariance, this.slope, this.slopeVariance);
    const walk = slopeNoise * Math.abs(time);
    copy.covariance = this.covariance;
    copy.predict(time, { value: (time * walk) / 3, slope: 0 });
    copy.covariance += (time * walk) / 2;
    copy.slopeVariance += walk;
    return copy;
  }

  /** Adds a measurement that lies `innovation` above the predicted value. */
  update(innovation: number, variance: number): void {
    const valueGain = this.valueVariance / (this.valueVariance + variance);
    const slopeGain = this.covariance / (this.valueVariance + variance);
    this.value += valueGain * innovation;
    this.slope += slopeGain * innovation;
    this.slopeVariance -= slopeGain * this.covariance;
    this.covariance *= 1 - valueGain;
    this.valueVariance *= 1 - valueGain;
  }

  /** The distance of a measurement from the prediction, in standard deviations. */
  normalisedInnovation(innovation: number, variance: number): number {
    return Math.abs(innovation) / Math.sqrt(this.valueVariance + variance);
  }

  /** Follows a step in the value, and leaves the slope as it is. */
  jump(innovation: number, variance: number): void {
    this.value += innovation;
    this.valueVariance = variance;
    this.covariance = 0;
  }
}
