// A modem's latest probes, averaged.
import { toDb } from "../../common/maths.js";
import { alignRamp } from "../../frontends/dsp/phase-ramp.js";
import type { ProbeMeasurement } from "../../frontends/modem-readings.js";
import type { FrequencyGrid } from "../../pnm/measurements/measurement.js";

/** The averages have a memory of about this many probes, which is the most that clause 9.4.7 names. */
const MEMORY_PROBES = 32;
/** With fewer terms than this, the mean of the errors in dB is too low by over half a decibel. */
const MIN_ERROR_TERMS = 4;
/** A simulated signal can have no error at all. */
const MIN_ERROR_RATIO = 1e-10;

export class ProbeAverage {
  readonly grid: FrequencyGrid;
  probes = 0;
  power = 0;
  delaySeconds = 0;
  private readonly response: Float32Array;
  private readonly looks: Uint8Array;
  private readonly errorTotals: Float32Array;
  private readonly errorCounts: Float32Array;

  constructor({ firstHz, stepHz, errorCounts: { length } }: ProbeMeasurement) {
    this.grid = { firstHz, stepHz };
    this.response = new Float32Array(2 * length);
    this.looks = new Uint8Array(length);
    this.errorTotals = new Float32Array(length);
    this.errorCounts = new Float32Array(length);
  }

  /** Whether the probe is on the same subcarriers as those before it. */
  fits({ firstHz, stepHz, errorCounts }: ProbeMeasurement): boolean {
    return (
      firstHz === this.grid.firstHz && stepHz === this.grid.stepHz && errorCounts.length === this.looks.length
    );
  }

  add(probe: ProbeMeasurement): void {
    const { response, looks, errorTotals, errorCounts } = this;
    const share = 1 / Math.min(++this.probes, MEMORY_PROBES);
    this.power += share * (probe.power - this.power);
    this.delaySeconds += share * (probe.delaySeconds - this.delaySeconds);
    // Each burst has a phase of its own.
    const aligned = probe.response.slice();
    alignRamp(aligned, response);
    for (let k = 0; k < looks.length; k++) {
      if (aligned[2 * k] === 0 && aligned[2 * k + 1] === 0) continue;
      looks[k] = Math.min(looks[k] + 1, MEMORY_PROBES);
      response[2 * k] += (aligned[2 * k] - response[2 * k]) / looks[k];
      response[2 * k + 1] += (aligned[2 * k + 1] - response[2 * k + 1]) / looks[k];
      errorTotals[k] += probe.errorTotals[k] - errorTotals[k] / MEMORY_PROBES;
      errorCounts[k] += probe.errorCounts[k] - errorCounts[k] / MEMORY_PROBES;
    }
  }

  /** At unit mean power, with NaN where no probe was sent. */
  responseValues(): Float32Array {
    const measured = this.looks.filter(Boolean).length;
    const level = Math.sqrt(this.response.reduce((total, part) => total + part * part, 0) / measured);
    return this.response.map((part, i) => (this.looks[i >> 1] > 0 ? part / level : NaN));
  }

  /** NaN where too few symbols were measured. */
  merDb(): Float32Array {
    return this.errorCounts.map((count, k) =>
      count >= MIN_ERROR_TERMS ? -toDb(this.errorTotals[k] / count + MIN_ERROR_RATIO) : NaN,
    );
  }
}
