// Faults in the shape of a frequency response: tilt, suck-out, roll-off, ripple and group delay.
import { rounded, withPrefix } from "../../common/units.js";
import { angleCycles, toDb } from "../../common/maths.js";
import { frequencyAt, type FrequencyGrid, type SampledCurve } from "../measurements/measurement.js";
import { blockMedians, inDb, powersOf, robustLine } from "../measurements/statistics.js";
import {
  dbText,
  type DiagnosisInput,
  type Finding,
  frequencyFields,
  frequencyText,
  isAtRadioEdge,
} from "./finding.js";
import { dipFindings } from "./dips.js";
import { againstLimit, CHANNEL_HZ, limitsOf } from "./limits.js";
import type { PathDecomposition } from "./paths.js";

const BLOCK_HZ = 200e3;
/** The tilt that is allowed for a channel's own filters. */
const TILT_DB = 1.5;
/** The slope that is allowed for the plant: 10 dB per GHz. */
const TILT_DB_PER_HZ = 1e-8;
const GROUP_DELAY = { withinHz: 24e6, apertureHz: 1e6, minApertures: 6 };

function smoothedLevels(response: Float32Array, grid: FrequencyGrid): SampledCurve {
  const size = Math.max(1, Math.round(BLOCK_HZ / grid.stepHz));
  const values = inDb(blockMedians(powersOf(response), size));
  return { firstHz: frequencyAt(grid, (size - 1) / 2), stepHz: size * grid.stepHz, values };
}

/** The group delay in ns, from the phase difference between blocks that are one aperture apart. */
export function groupDelay(response: Float32Array, grid: FrequencyGrid): SampledCurve {
  const widest = Math.floor(response.length / 2 / GROUP_DELAY.minApertures);
  const size = Math.max(1, Math.min(widest, Math.round(GROUP_DELAY.apertureHz / grid.stepHz)));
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

/** The widest swing within any stretch of `withinHz`, and that stretch's centre. A radio's own edges are left out. */
function widestSwing(
  curve: SampledCurve,
  withinHz: number,
  line: DiagnosisInput,
): { swing: number; frequencyHz: number } {
  const values = line.recording
    ? curve.values.map((value, i) => (isAtRadioEdge(frequencyAt(curve, i), line) ? NaN : value))
    : curve.values;
  const size = Math.min(values.length, Math.max(2, Math.round(withinHz / curve.stepHz)));
  let widest = { swing: 0, frequencyHz: curve.firstHz };
  for (let first = 0; first + size <= values.length; first++) {
    let min = Infinity;
    let max = -Infinity;
    for (let i = first; i < first + size; i++) {
      if (values[i] < min) min = values[i];
      if (values[i] > max) max = values[i];
    }
    if (max - min > widest.swing)
      widest = { swing: max - min, frequencyHz: frequencyAt(curve, first + (size - 1) / 2) };
  }
  return widest;
}

export function isTilted(levelDb: number, widthHz: number): boolean {
  return Math.abs(levelDb) > TILT_DB + TILT_DB_PER_HZ * widthHz;
}

export function tiltFinding(levelDb: number, widthHz: number, overDb: number): Finding {
  const cause =
    levelDb < 0
      ? "Too much cable or too little equalisation"
      : "Too much equalisation, or a poor centre contact,";
  const change = `${levelDb < 0 ? "falls" : "rises"} by ${dbText(Math.abs(levelDb))}`;
  const text = `The response ${change} over ${withPrefix(widthHz, "Hz")}. ${cause} does that.`;
  return {
    kind: "tilt",
    levelDb: rounded(levelDb, 1),
    widthHz: Math.round(widthHz),
    ...againstLimit(overDb),
    text,
  };
}

/** The tables limit a tilt only as they do any other variation within 6 MHz. */
function tiltFindings(slopeDbPerHz: number, widthHz: number, line: DiagnosisInput): Finding[] {
  const levelDb = slopeDbPerHz * widthHz;
  if (!isTilted(levelDb, widthHz)) return [];
  const variationDb = Math.abs(slopeDbPerHz) * Math.min(widthHz, CHANNEL_HZ);
  return [tiltFinding(levelDb, widthHz, variationDb - limitsOf(line).rippleDb)];
}

function rippleFindings(levelled: SampledCurve, hasEchoes: boolean, line: DiagnosisInput): Finding[] {
  const { rippleDb, name } = limitsOf(line);
  const { swing, frequencyHz } = widestSwing(levelled, CHANNEL_HZ, line);
  if (swing <= rippleDb) return [];
  const cause = hasEchoes
    ? "The echoes make it"
    : "A reflection too near to measure in this bandwidth can make it";
  const text =
    `Ripple of ${dbText(swing)} within 6 MHz around ${frequencyText(frequencyHz, line)}, ` +
    `where ${name} may have ${rippleDb} dB. ${cause}.`;
  return [
    {
      kind: "ripple",
      levelDb: rounded(swing, 1),
      ...frequencyFields(frequencyHz, line),
      ...againstLimit(swing - rippleDb),
      text,
    },
  ];
}

function groupDelayFindings(delays: SampledCurve, line: DiagnosisInput): Finding[] {
  const { groupDelayNs: limitNs, name } = limitsOf(line);
  const { swing, frequencyHz } = widestSwing(delays, GROUP_DELAY.withinHz, line);
  if (swing <= limitNs) return [];
  const groupDelayNs = Math.round(swing);
  const text =
    `Group delay varies by ${groupDelayNs} ns around ${frequencyText(frequencyHz, line)}, ` +
    `where ${name} may have ${limitNs} ns in 24 MHz. ` +
    "Filters do that near their edge, and so does a suck-out.";
  return [
    {
      kind: "group-delay",
      groupDelayNs,
      ...frequencyFields(frequencyHz, line),
      ...againstLimit(toDb(swing / limitNs)),
      text,
    },
  ];
}

/** Tilt, dips and group delay are measured without the echoes, so that each fault is reported once. */
export function shapeFindings(
  { aligned, direct, echoes }: PathDecomposition,
  grid: FrequencyGrid,
  line: DiagnosisInput,
): Finding[] {
  const echoFree = smoothedLevels(direct, grid);
  const whole =
    direct === aligned ? { ...echoFree, values: echoFree.values.slice() } : smoothedLevels(aligned, grid);
  const { intercept, slope } = robustLine(echoFree.values);
  for (const { values } of [whole, echoFree])
    for (let i = 0; i < values.length; i++) values[i] -= intercept + slope * i;
  const dips = dipFindings(echoFree, whole.values, line);
  return [
    ...dips,
    ...tiltFindings(slope / echoFree.stepHz, (grid.stepHz * aligned.length) / 2, line),
    ...rippleFindings(whole, echoes.length > 0, line),
    ...groupDelayFindings(groupDelay(direct, grid), line),
  ];
}
