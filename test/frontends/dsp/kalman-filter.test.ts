import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { ClockModel } from "../../../frontends/dsp/clock-model.js";
import { KalmanFilter } from "../../../frontends/dsp/kalman-filter.js";

describe("the Kalman filter", () => {
  it("is the least-squares line when there is no process noise", () => {
    const random = new Random(1);
    const values = Array.from({ length: 51 }, (_, n) => 3 + 0.25 * n + random.gaussian());
    const filter = new KalmanFilter(0, 1e7, 0, 1e7);
    for (const value of values) {
      filter.predict(1, { value: 0, slope: 0 });
      filter.update(value - filter.value, 1);
    }
    const spread = values.reduce((total, _, n) => total + (n - 25) ** 2, 0);
    const slope = values.reduce((total, value, n) => total + (n - 25) * value, 0) / spread;
    const mean = values.reduce((total, value) => total + value) / 51;
    expect(filter.slope).toBeCloseTo(slope, 6);
    expect(filter.value).toBeCloseTo(mean + 25 * slope, 5);
    expect(filter.slopeVariance).toBeCloseTo(1 / spread, 9);
    expect(filter.valueVariance).toBeCloseTo(1 / 51 + 25 ** 2 / spread, 6);
  });

  it("adds process noise in proportion to time", () => {
    const filter = new KalmanFilter(1, 2, 3, 0);
    filter.predict(10, { value: 0.5, slope: 0.25 });
    expect(filter).toMatchObject({ value: 31, valueVariance: 7, slope: 3, slopeVariance: 2.5 });
  });

  it("measures an innovation in standard deviations, and keeps its slope over a jump", () => {
    const filter = new KalmanFilter(0, 9, 2, 1);
    expect(filter.normalisedInnovation(-10, 16)).toBe(2);
    filter.predict(1, { value: 0, slope: 0 });
    filter.jump(100, 4);
    filter.update(2, 4);
    expect(filter).toMatchObject({ value: 103, valueVariance: 2, slope: 2 });
  });

  it.each([1, -1])("extrapolates alike in one step or two, in direction %i", (sign) => {
    const filter = new KalmanFilter(1, 2, 3, 4);
    const whole = filter.extrapolated(6 * sign, 0.5);
    const parts = filter.extrapolated(2 * sign, 0.5).extrapolated(4 * sign, 0.5);
    expect(whole).toMatchObject({ value: 1 + 18 * sign, valueVariance: 2 + 36 * 4 + 36, slopeVariance: 7 });
    expect(parts.valueVariance).toBeCloseTo(whole.valueVariance, 9);
    expect(filter).toEqual(new KalmanFilter(1, 2, 3, 4));
  });
});

describe("the clock model", () => {
  it("finds a clock's delay and rate from measurements out of order", () => {
    const random = new Random(2);
    const truth = (sent) => 0.27 + sent * (1 + 40e-6);
    const clock = new ClockModel({ sent: 0, received: 0.2701 }, 1, { time: 1e-3, rate: 1e-4 });
    for (let n = 0; n < 200; n++) {
      const sent = 0.01 * (n ^ 1);
      clock.update(sent, truth(sent) + 1e-6 * random.gaussian(), 1e-6);
    }
    expect(clock.rateDeviation).toBeLessThan(0.3e-6);
    expect(Math.abs(clock.rate - 1 - 40e-6)).toBeLessThan(3 * clock.rateDeviation);
    expect(Math.abs(clock.receivedAt(3) - truth(3))).toBeLessThan(3 * clock.deviationAt(3));
    expect(clock.deviationAt(30)).toBeGreaterThan(10 * clock.deviationAt(2));
    expect(clock.sentAt(clock.receivedAt(5))).toBeCloseTo(5, 12);
  });
});
