// What is said of one PID's PCRs: its figures, and why any is missing.
import { rounded } from "../../../common/units.js";
import type { OutsideClock } from "../../delivery.js";
import type { NotMeasured } from "../fault.js";
import type { ServiceFields } from "../fields.js";
import type { PcrAccuracy } from "./accuracy.js";
import type { ClockComparison } from "./clock-comparison.js";

export const ACCURACY = "PCR_accuracy_error";
const JITTER = "PCR overall jitter";
const CLOCK_FIGURES = "PCR overall jitter, frequency offset and drift rate";
const TOO_FEW = "too few PCRs came in an unbroken run";

export interface PcrMeasurements {
  accuracy: PcrAccuracy;
  comparison: ClockComparison;
}

const inNs = (seconds?: number): number | undefined => seconds && Math.round(1e9 * seconds);

/** The recent figures are given only if `isCurrent`. */
export function fieldsOf(
  { accuracy, comparison }: PcrMeasurements,
  clock: OutsideClock | undefined,
  isCurrent: boolean,
): ServiceFields {
  const { isRealTime } = comparison;
  const { offsetHz, driftHzPerSecond: drift } = isRealTime ? comparison.frequency : {};
  const hasJitter = isRealTime && clock !== "samples";
  return {
    pcrAccuracyNs: inNs(accuracy.worstSeconds),
    pcrRecentAccuracyNs: isCurrent ? inNs(accuracy.recentSeconds) : undefined,
    pcrJitterNs: hasJitter ? inNs(comparison.worstJitterSeconds) : undefined,
    pcrRecentJitterNs: hasJitter && isCurrent ? inNs(comparison.recentJitterSeconds) : undefined,
    pcrOffsetHz: offsetHz && rounded(offsetHz.value, 1),
    pcrOffsetUncertaintyHz: offsetHz && rounded(offsetHz.uncertainty, 1),
    pcrDriftHzPerSecond: drift && rounded(drift.value, 4),
    pcrDriftUncertaintyHzPerSecond: drift && rounded(drift.uncertainty, 4),
  };
}

function accuracyCause({ judged, atVariableRate }: PcrAccuracy): string | undefined {
  const variable = "the bit rate varies, or packets were filtered out";
  if (judged === 0) return atVariableRate > 0 ? variable : TOO_FEW;
  return atVariableRate > 0 ? `for part of the time ${variable}` : undefined;
}

function clockCauses(comparison: ClockComparison, clock?: OutsideClock): [string, string | false][] {
  if (!clock) return [[CLOCK_FIGURES, "the input does not say when its packets arrived"]];
  if (!comparison.isRealTime) return [[CLOCK_FIGURES, "the times of arrival are not those of real time"]];
  const { offsetHz, driftHzPerSecond } = comparison.frequency;
  const tooShort = "too little time has passed to tell it from the jitter";
  return [
    clock === "samples"
      ? [JITTER, "a demodulator delivers its packets a frame at a time"]
      : [JITTER, comparison.worstJitterSeconds === undefined && TOO_FEW],
    ["PCR frequency offset", !offsetHz && tooShort],
    ["PCR drift rate", !driftHzPerSecond && tooShort],
  ];
}

/** `measurements` is undefined for a PID that carried no PCR. */
export function unmeasuredOf(measurements?: PcrMeasurements, clock?: OutsideClock): NotMeasured[] {
  if (!measurements) return [ACCURACY, CLOCK_FIGURES].map((what) => ({ what, cause: "no PCR came" }));
  const causes = [
    [ACCURACY, accuracyCause(measurements.accuracy)] as const,
    ...clockCauses(measurements.comparison, clock),
  ];
  return causes.flatMap(([what, cause]) => (cause ? { what, cause } : []));
}
