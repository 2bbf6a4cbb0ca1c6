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
  { powers, sampleRate, subBandHz = 0 }: Pick<ScopeEvent, "powers" | "sampleRate" | "subBandHz">,
  { frequency, mirrored }: Partial<SampleDescription>,
  bins = SPECTRUM_BINS,
): Pictures["spectrum"] {
  const rising = mirrored ? powers.toReversed() : powers;
  const width = powers.length / bins;
  const halfSpanHz = (sampleRate / 2) * (1 - 1 / bins);
  const centreHz = (frequency ?? 0) + (mirrored ? -subBandHz : subBandHz);
  return {
    firstHz: centreHz - halfSpanHz,
    lastHz: centreHz + halfSpanHz,
    absolute: frequency !== undefined,
    levelsDb: range(0, bins - 1).map((k) => levelOf(rising.subarray(k * width, (k + 1) * width))),
  };
}

export function pointsOf({ values }: ConstellationPoints): number[] {
  return Array.from(values.subarray(0, 2 * MAX_POINTS), (part) =>
    Number.isFinite(part) ? rounded(part, 3) : 0,
  );
}
