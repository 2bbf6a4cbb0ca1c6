import { rounded } from "../../../common/units.js";
import type { ConstellationPoints } from "../../../frontends/contract.js";
import { range, toDb } from "../../../common/maths.js";
import type { ScopeEvent } from "../../../receiver/events.js";
import { MIN_POWER } from "../../../receiver/line/line-monitor.js";
import type { SampleDescription } from "../../../receiver/sources/description.js";
import type { Pictures } from "../reading.js";

const SPECTRUM_BINS = 512;
const MAX_POINTS = 4096;

export function levelOf(powers: Float64Array): number {
  return rounded(toDb(powers.reduce((total, power) => total + power, MIN_POWER)), 1);
}

export function spectrumOf(
  { powers, sampleRate }: ScopeEvent,
  { frequency, mirrored }: Partial<SampleDescription>,
): Pictures["spectrum"] {
  const rising = mirrored ? powers.toReversed() : powers;
  const width = powers.length / SPECTRUM_BINS;
  const halfSpanHz = (sampleRate / 2) * (1 - 1 / SPECTRUM_BINS);
  return {
    firstHz: (frequency ?? 0) - halfSpanHz,
    lastHz: (frequency ?? 0) + halfSpanHz,
    absolute: frequency !== undefined,
    levelsDb: range(0, SPECTRUM_BINS - 1).map((k) => levelOf(rising.subarray(k * width, (k + 1) * width))),
  };
}

export function pointsOf({ values }: ConstellationPoints): number[] {
  return Array.from(values.subarray(0, 2 * MAX_POINTS), (part) =>
    Number.isFinite(part) ? rounded(part, 3) : 0,
  );
}
