// Dips in a response: a suck-out inside the band, and a roll-off at its edge.
import { rounded, withPrefix } from "../../common/units.js";
import { frequencyAt, type SampledCurve } from "../measurements/measurement.js";
import { meanOf, statisticsOf } from "../measurements/statistics.js";
import {
  dbText,
  type Finding,
  type FrequencyReference,
  frequencyFields,
  frequencyText,
  isAtRadioEdge,
} from "./finding.js";
import { againstLimit } from "./limits.js";

/** The tables set no limit on a dip's depth, so this one is settop's. */
export const DIP_DB = 3;
/** A dip ends where it is less deep than this. */
const DIP_EDGE_DB = 1;

/** The range around `from` in which the values are at or below `level`, or were not measured. */
export function extent(values: Float32Array, from: number, level: number): [number, number] {
  let first = from;
  let last = from;
  while (first > 0 && !(values[first - 1] > level)) first--;
  while (last < values.length - 1 && !(values[last + 1] > level)) last++;
  return [first, last];
}

export function rollOffFinding(
  what: string,
  levelDb: number,
  span: [number, number],
  upper: boolean,
  reference: FrequencyReference,
): Finding {
  const widthHz = Math.round(span[1] - span[0]);
  const edge = upper
    ? `from ${frequencyText(span[0], reference)}`
    : `up to ${frequencyText(span[1], reference)}`;
  const where = `the ${upper ? "top" : "bottom"} ${withPrefix(widthHz, "Hz")}, ${edge}`;
  const text =
    `The ${what} rolls off by ${dbText(levelDb)} over ${where}. ` +
    "A filter, amplifier or passive may not be made for this band.";
  const place = { ...frequencyFields(meanOf(span), reference), widthHz };
  return {
    kind: "roll-off",
    levelDb: rounded(levelDb, 1),
    ...place,
    ...againstLimit(levelDb - DIP_DB),
    text,
  };
}

export function suckOutFinding(
  depthDb: number,
  frequencyHz: number,
  widthHz: number,
  reference: FrequencyReference,
): Finding {
  const text =
    `A suck-out ${dbText(depthDb)} deep and ${withPrefix(widthHz, "Hz")} wide at ${frequencyText(frequencyHz, reference)}. ` +
    "Look for a loose or corroded ground, a cracked shield, or water in a passive.";
  const place = { ...frequencyFields(frequencyHz, reference), widthHz: Math.round(widthHz) };
  return {
    kind: "suck-out",
    levelDb: rounded(depthDb, 1),
    ...place,
    ...againstLimit(depthDb - DIP_DB),
    text,
  };
}

/** Finds the dips of a detrended curve, deepest first, and sets them to NaN in it and in `also`. */
export function dipFindings(
  curve: SampledCurve,
  also: Float32Array,
  reference: FrequencyReference,
): Finding[] {
  const { values, stepHz } = curve;
  const findings: Finding[] = [];
  const maxDepth = (): number => -(statisticsOf(values)?.min ?? 0);
  for (let depth = maxDepth(); depth >= DIP_DB; depth = maxDepth()) {
    const deepest = values.indexOf(-depth);
    const [first, last] = extent(values, deepest, -DIP_EDGE_DB);
    const [low, high] = extent(values, deepest, -depth / 2);
    if (low > 0 && high < values.length - 1) {
      findings.push(suckOutFinding(depth, frequencyAt(curve, deepest), (high - low + 1) * stepHz, reference));
    } else if (!isAtRadioEdge(frequencyAt(curve, deepest), reference)) {
      const span: [number, number] = [frequencyAt(curve, first - 0.5), frequencyAt(curve, last + 0.5)];
      findings.push(rollOffFinding("response", depth, span, low > 0, reference));
    }
    const skirt = last - first + 1;
    for (const each of [values, also]) each.fill(NaN, Math.max(0, first - skirt), last + 1 + skirt);
  }
  return findings;
}
