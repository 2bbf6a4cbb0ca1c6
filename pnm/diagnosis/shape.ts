// Faults in the shape of a frequency response: tilt, suck-out, roll-off, ripple and group delay.
import { rounded, withPrefix } from "../../common/units.js";
import { angleCycles } from "../../common/maths.js";
import { frequencyAt, type FrequencyGrid } from "../measurements/measurement.js";
import {
  inBlocks,
  levelsOf,
  meanOf,
  quantile,
  robustLine,
  statisticsOf,
} from "../measurements/statistics.js";
import { dbText, type Finding, type FrequencyReference, frequencyFields, frequencyText } from "./finding.js";
import type { PathDecomposition } from "./paths.js";

const BLOCK_HZ = 200e3;
/** The tilt that is allowed for a channel's own filters. */
const TILT_DB = 1.5;
/** The slope that is allowed for the plant: 10 dB per GHz. */
const TILT_DB_PER_HZ = 1e-8;
const DIP_DB = 3;
/** A dip ends where it is less deep than this. */
const DIP_EDGE_DB = 1;
/** The plant's limits on amplitude ripple and group delay variation (DOCSIS 3.1 PHY table 3). */
const RIPPLE = { db: 1.74, withinHz: 6e6 };
const GROUP_DELAY = { ns: 113, withinHz: 24e6, apertureHz: 1e6 };

export interface SampledCurve extends FrequencyGrid {
  values: Float32Array;
}

function smoothedLevels(response: Float32Array, grid: FrequencyGrid): SampledCurve {
  const size = Math.max(1, Math.round(BLOCK_HZ / grid.stepHz));
  const values = inBlocks(levelsOf(response), size, (block) => quantile(block, 0.5));
  return { firstHz: frequencyAt(grid, (size - 1) / 2), stepHz: size * grid.stepHz, values };
}

/** The group delay in ns, from the phase difference between blocks that are one aperture apart. */
export function groupDelay(response: Float32Array, grid: FrequencyGrid): SampledCurve {
  const size = Math.max(1, Math.round(GROUP_DELAY.apertureHz / grid.stepHz));
  const steps = Math.max(0, Math.floor(response.length / 2 / size) - 1);
  const values = new Float32Array(steps).map((_, block) => {
    let re = 0;
    let im = 0;
    let pairs = 0;
    for (let i = 2 * block * size, j = i + 2 * size; i < 2 * (block + 1) * size; i += 2, j += 2) {
      if (Number.isNaN(response[i] + response[j])) continue;
      re += response[j] * response[i] + response[j + 1] * response[i + 1];
      im += response[j + 1] * response[i] - response[j] * response[i + 1];
      pairs++;
    }
    return 2 * pairs > size ? (-1e9 * angleCycles(re, im)) / (size * grid.stepHz) : NaN;
  });
  return { firstHz: frequencyAt(grid, size - 0.5), stepHz: size * grid.stepHz, values };
}

/** The widest swing within any stretch of `withinHz`, and that stretch's centre. */
function widestSwing(curve: SampledCurve, withinHz: number): { swing: number; frequencyHz: number } {
  const size = Math.min(curve.values.length, Math.max(2, Math.round(withinHz / curve.stepHz)));
  let widest = { swing: 0, frequencyHz: curve.firstHz };
  for (let first = 0; first + size <= curve.values.length; first++) {
    const { min = 0, max = 0 } = statisticsOf(curve.values.subarray(first, first + size)) ?? {};
    if (max - min > widest.swing)
      widest = { swing: max - min, frequencyHz: frequencyAt(curve, first + (size - 1) / 2) };
  }
  return widest;
}

/** The range around `from` in which the values are at or below `level`, or were not measured. */
function extent(values: Float32Array, from: number, level: number): [number, number] {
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
  return {
    kind: "roll-off",
    levelDb: rounded(levelDb, 1),
    ...frequencyFields(meanOf(span), reference),
    widthHz,
    text,
  };
}

/** Finds the dips of a detrended curve, deepest first, and sets them to NaN in it and in `also`. */
function extractDips(curve: SampledCurve, also: Float32Array, reference: FrequencyReference): Finding[] {
  const { values, stepHz } = curve;
  const findings: Finding[] = [];
  const maxDepth = (): number => -(statisticsOf(values)?.min ?? 0);
  for (let depth = maxDepth(); depth >= DIP_DB; depth = maxDepth()) {
    const deepest = values.indexOf(-depth);
    const [first, last] = extent(values, deepest, -DIP_EDGE_DB);
    const [low, high] = extent(values, deepest, -depth / 2);
    if (low === 0 || high === values.length - 1) {
      const span: [number, number] = [frequencyAt(curve, first - 0.5), frequencyAt(curve, last + 0.5)];
      findings.push(rollOffFinding("response", depth, span, low > 0, reference));
    } else {
      const frequencyHz = frequencyAt(curve, deepest);
      const widthHz = Math.round((high - low + 1) * stepHz);
      const text =
        `A suck-out ${dbText(depth)} deep and ${withPrefix(widthHz, "Hz")} wide at ${frequencyText(frequencyHz, reference)}. ` +
        "Look for a loose or corroded ground, a cracked shield, or water in a passive.";
      findings.push({
        kind: "suck-out",
        levelDb: rounded(depth, 1),
        ...frequencyFields(frequencyHz, reference),
        widthHz,
        text,
      });
    }
    const skirt = last - first + 1;
    for (const each of [values, also]) each.fill(NaN, Math.max(0, first - skirt), last + 1 + skirt);
  }
  return findings;
}

function tiltFindings(slopeDbPerHz: number, widthHz: number): Finding[] {
  const levelDb = rounded(slopeDbPerHz * widthHz, 1);
  if (!(Math.abs(levelDb) > TILT_DB + TILT_DB_PER_HZ * widthHz)) return [];
  const cause =
    levelDb < 0
      ? "Too much cable or too little equalisation"
      : "Too much equalisation, or a poor centre contact,";
  const change = `${levelDb < 0 ? "falls" : "rises"} by ${dbText(Math.abs(levelDb))}`;
  const text = `The response ${change} over ${withPrefix(widthHz, "Hz")}. ${cause} does that.`;
  return [{ kind: "tilt", levelDb, widthHz: Math.round(widthHz), text }];
}

function rippleFindings(
  levelled: SampledCurve,
  hasEchoes: boolean,
  reference: FrequencyReference,
): Finding[] {
  const { swing, frequencyHz } = widestSwing(levelled, RIPPLE.withinHz);
  if (swing <= RIPPLE.db) return [];
  const cause = hasEchoes
    ? "The echoes make it"
    : "A reflection too near to measure in this bandwidth can make it";
  const text =
    `Ripple of ${dbText(swing)} within 6 MHz around ${frequencyText(frequencyHz, reference)}, ` +
    `where a plant may have ${RIPPLE.db} dB. ${cause}.`;
  return [{ kind: "ripple", levelDb: rounded(swing, 1), ...frequencyFields(frequencyHz, reference), text }];
}

function groupDelayFindings(delays: SampledCurve, reference: FrequencyReference): Finding[] {
  const { swing, frequencyHz } = widestSwing(delays, GROUP_DELAY.withinHz);
  if (swing <= GROUP_DELAY.ns) return [];
  const groupDelayNs = Math.round(swing);
  const text =
    `Group delay varies by ${groupDelayNs} ns around ${frequencyText(frequencyHz, reference)}, ` +
    `where a plant may have ${GROUP_DELAY.ns} ns in 24 MHz. ` +
    "Filters do that near their edge, and so does a suck-out.";
  return [{ kind: "group-delay", groupDelayNs, ...frequencyFields(frequencyHz, reference), text }];
}

/** Tilt, dips and group delay are measured without the echoes, so that each fault is reported once. */
export function shapeFindings(
  { aligned, direct, echoes }: PathDecomposition,
  grid: FrequencyGrid,
  reference: FrequencyReference,
): Finding[] {
  const [whole, echoFree] = [aligned, direct].map((response) => smoothedLevels(response, grid));
  const { intercept, slope } = robustLine(echoFree.values);
  for (const { values } of [whole, echoFree])
    values.forEach((level, i) => (values[i] = level - intercept - slope * i));
  const dips = extractDips(echoFree, whole.values, reference);
  return [
    ...dips,
    ...tiltFindings(slope / echoFree.stepHz, (grid.stepHz * aligned.length) / 2),
    ...rippleFindings(whole, echoes.length > 0, reference),
    ...groupDelayFindings(groupDelay(direct, grid), reference),
  ];
}
