// The faults that bend a frequency response: tilt, dips, ripple and group delay.
import { rounded, withPrefix } from "../../common/units.js";
import { angleCycles } from "../../common/maths.js";
import { frequencyAt, type Grid } from "../measurement.js";
import { inBlocks, levelsOf, meanOf, quantile, robustLine, statisticsOf } from "../statistics.js";
import { dbText, type Finding, type Frame, placeOf, placeText } from "./finding.js";
import type { Paths } from "./paths.js";

const BLOCK_HZ = 200e3;
/** A plant may slope by 10 dB a GHz, and a channel's filters add a little. */
const TILT_DB = 1.5;
const TILT_DB_PER_HZ = 1e-8;
const DIP_DB = 3;
/** Where a dip is taken to have ended. */
const LEVEL_DB = 1;
/** DOCSIS 3.1 PHY, table 3. */
const RIPPLE = { db: 1.74, withinHz: 6e6 };
const GROUP_DELAY = { ns: 113, withinHz: 24e6, apertureHz: 1e6 };

export interface Curve extends Grid {
  values: Float32Array;
}

function smoothedLevels(response: Float32Array, grid: Grid): Curve {
  const size = Math.max(1, Math.round(BLOCK_HZ / grid.stepHz));
  const values = inBlocks(levelsOf(response), size, (block) => quantile(block, 0.5));
  return { firstHz: frequencyAt(grid, (size - 1) / 2), stepHz: size * grid.stepHz, values };
}

/** In nanoseconds, from the mean phases of blocks that are an aperture apart. */
export function groupDelay(response: Float32Array, grid: Grid): Curve {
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
function widestSwing(curve: Curve, withinHz: number): { swing: number; frequencyHz: number } {
  const size = Math.min(curve.values.length, Math.max(2, Math.round(withinHz / curve.stepHz)));
  let widest = { swing: 0, frequencyHz: curve.firstHz };
  for (let first = 0; first + size <= curve.values.length; first++) {
    const { min = 0, max = 0 } = statisticsOf(curve.values.subarray(first, first + size)) ?? {};
    if (max - min > widest.swing)
      widest = { swing: max - min, frequencyHz: frequencyAt(curve, first + (size - 1) / 2) };
  }
  return widest;
}

/** The places, around `from`, over which the values stay at or below `level` or were not measured. */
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
  frame: Frame,
): Finding {
  const widthHz = Math.round(span[1] - span[0]);
  const edge = upper ? `from ${placeText(span[0], frame)}` : `up to ${placeText(span[1], frame)}`;
  const where = `the ${upper ? "top" : "bottom"} ${withPrefix(widthHz, "Hz")}, ${edge}`;
  const text =
    `The ${what} rolls off by ${dbText(levelDb)} over ${where}. ` +
    "A filter, amplifier or passive may not be made for this band.";
  return { kind: "roll-off", levelDb: rounded(levelDb, 1), ...placeOf(meanOf(span), frame), widthHz, text };
}

/** Finds the dips of a curve that has been levelled, deepest first, and blanks them in it and in `also`. */
function takeDips(curve: Curve, also: Float32Array, frame: Frame): Finding[] {
  const { values, stepHz } = curve;
  const findings: Finding[] = [];
  for (
    let depth = -(statisticsOf(values)?.min ?? 0);
    depth >= DIP_DB;
    depth = -(statisticsOf(values)?.min ?? 0)
  ) {
    const deepest = values.indexOf(-depth);
    const [first, last] = extent(values, deepest, -LEVEL_DB);
    const [low, high] = extent(values, deepest, -depth / 2);
    if (low === 0 || high === values.length - 1) {
      findings.push(
        rollOffFinding(
          "response",
          depth,
          [frequencyAt(curve, first - 0.5), frequencyAt(curve, last + 0.5)],
          low > 0,
          frame,
        ),
      );
    } else {
      const frequencyHz = frequencyAt(curve, deepest);
      const widthHz = Math.round((high - low + 1) * stepHz);
      const text =
        `A suck-out ${dbText(depth)} deep and ${withPrefix(widthHz, "Hz")} wide at ${placeText(frequencyHz, frame)}. ` +
        "Look for a loose or corroded ground, a cracked shield, or water in a passive.";
      findings.push({
        kind: "suck-out",
        levelDb: rounded(depth, 1),
        ...placeOf(frequencyHz, frame),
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

function rippleFindings(levelled: Curve, hasEchoes: boolean, frame: Frame): Finding[] {
  const { swing, frequencyHz } = widestSwing(levelled, RIPPLE.withinHz);
  if (swing <= RIPPLE.db) return [];
  const cause = hasEchoes
    ? "The echoes make it"
    : "A reflection too near to measure in this bandwidth can make it";
  const text =
    `Ripple of ${dbText(swing)} within 6 MHz around ${placeText(frequencyHz, frame)}, ` +
    `where a plant may have ${RIPPLE.db} dB. ${cause}.`;
  return [{ kind: "ripple", levelDb: rounded(swing, 1), ...placeOf(frequencyHz, frame), text }];
}

function groupDelayFindings(delays: Curve, frame: Frame): Finding[] {
  const { swing, frequencyHz } = widestSwing(delays, GROUP_DELAY.withinHz);
  if (swing <= GROUP_DELAY.ns) return [];
  const groupDelayNs = Math.round(swing);
  const text =
    `Group delay varies by ${groupDelayNs} ns around ${placeText(frequencyHz, frame)}, ` +
    `where a plant may have ${GROUP_DELAY.ns} ns in 24 MHz. ` +
    "Filters do that near their edge, and so does a suck-out.";
  return [{ kind: "group-delay", groupDelayNs, ...placeOf(frequencyHz, frame), text }];
}

/** Tilt, dips and group delay are judged without the echoes, so that each fault is named once. */
export function shapeFindings({ aligned, direct, echoes }: Paths, grid: Grid, frame: Frame): Finding[] {
  const [whole, bare] = [aligned, direct].map((response) => smoothedLevels(response, grid));
  const { intercept, slope } = robustLine(bare.values);
  for (const { values } of [whole, bare])
    values.forEach((level, i) => (values[i] = level - intercept - slope * i));
  const dips = takeDips(bare, whole.values, frame);
  return [
    ...dips,
    ...tiltFindings(slope / bare.stepHz, (grid.stepHz * aligned.length) / 2),
    ...rippleFindings(whole, echoes.length > 0, frame),
    ...groupDelayFindings(groupDelay(direct, grid), frame),
  ];
}
