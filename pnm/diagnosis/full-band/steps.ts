// Steps in level from one channel to the next (adjacency).
import { rounded, withPrefix } from "../../../common/units.js";
import { frequencyAt, type SampledCurve } from "../../measurements/measurement.js";
import { dbText, type Finding, frequencyText } from "../finding.js";
import { againstLimit } from "../limits.js";
import {
  CELL_HZ,
  type CellRun,
  cellsIn,
  centreOf,
  despiked,
  medianOf,
  RF,
  runsWhere,
  widthOf,
} from "./cells.js";
import { MISSING } from "./channel-plan.js";
import { carrierFinding, isMobileCarrier } from "./ingress.js";

const MIN_STEP_DB = 3;
/** A plan may put 64-QAM 6 dB below 256-QAM, so only a larger step is over the limit. */
const MAX_STEP_DB = 7;
/** The level on each side is that of this many cells, which one channel covers. */
const SIDE_CELLS = 9;
/** This share of a step must happen within three cells. A suck-out's side is slower. */
const ABRUPT_SHARE = 0.7;
/** Two steps that are nearer than this are the sides of a notch or a peak. */
const MIN_APART_CELLS = 8;
/** A step across a gap must be the same when measured over this many cells. */
const WIDE_SIDE_CELLS = 80;

interface Step {
  /** The first cell after it. */
  at: number;
  riseDb: number;
  /** The width of the gap that it lies across. */
  gapHz: number;
}

/** The level of the `cells` after a run, over that of the cells before it. */
function riseAcross(smooth: Float32Array, { first, last }: CellRun, cells: number): number {
  return medianOf(smooth, last + 1, last + cells) - medianOf(smooth, first - cells, first - 1);
}

/** Whether two steps are the edges of a few channels that are too strong or too weak. */
function isPair(a: Step, b: Step): boolean {
  return a.riseDb * b.riseDb < 0 && Math.abs(a.at - b.at) <= cellsIn(MISSING.maxHz);
}

function stepsWithinBlocks(smooth: Float32Array): Step[] {
  const jumps = new Float32Array(smooth.length);
  for (let i = 2; i < smooth.length - 2; i++)
    jumps[i] = (smooth[i + 1] + smooth[i + 2] - smooth[i - 1] - smooth[i - 2]) / 2;
  const isJump = (i: number): boolean => Math.abs(jumps[i]) >= ABRUPT_SHARE * MIN_STEP_DB;
  const steps = runsWhere(smooth.length, isJump).flatMap(({ first, last }) => {
    const sizes = jumps.slice(first, last + 1).map(Math.abs);
    const middle = first + sizes.indexOf(Math.max(...sizes));
    const riseDb = riseAcross(smooth, { first: middle, last: middle }, SIDE_CELLS);
    const halfwayDb = (smooth[middle - 2] + smooth[middle + 2]) / 2;
    const at = (smooth[middle] - halfwayDb) * riseDb > 0 ? middle : middle + 1;
    return {
      at,
      riseDb,
      gapHz: 0,
      isStep:
        Math.abs(riseDb) >= MIN_STEP_DB &&
        jumps[middle] / riseDb >= ABRUPT_SHARE &&
        isLevel(smooth, { first: middle - 1, last: middle + 1 }, riseDb),
    };
  });
  const isAlone = (step: Step): boolean =>
    steps.every(
      (other) =>
        other === step || Math.abs(other.at - step.at) >= MIN_APART_CELLS || other.riseDb * step.riseDb > 0,
    );
  const sharp = steps.filter((step) => step.isStep && isAlone(step));
  const lasts = ({ at, riseDb }: Step): boolean =>
    Math.abs(riseAcross(smooth, { first: at, last: at - 1 }, WIDE_SIDE_CELLS / 2) / riseDb - 1) < 0.4;
  return sharp.filter((step) => lasts(step) || sharp.some((other) => isPair(step, other)));
}

/** Whether the cells on both sides are about as flat as a channel is. */
function isLevel(smooth: Float32Array, { first: low, last: high }: CellRun, riseDb: number): boolean {
  return [low - SIDE_CELLS + 1, high + 1].every((first) => {
    const side = smooth.subarray(Math.max(0, first), first + SIDE_CELLS - 1);
    return Math.max(...side) - Math.min(...side) < Math.max(2, 0.4 * Math.abs(riseDb));
  });
}

function stepsAcrossGaps(smooth: Float32Array): Step[] {
  return runsWhere(smooth.length, (i) => Number.isNaN(smooth[i])).flatMap((gap) => {
    const riseDb = riseAcross(smooth, gap, WIDE_SIDE_CELLS);
    const isAbrupt = Math.abs(riseAcross(smooth, gap, SIDE_CELLS) / riseDb - 1) < 1 - ABRUPT_SHARE;
    const isStep = Math.abs(riseDb) >= MIN_STEP_DB && isAbrupt && isLevel(smooth, gap, riseDb);
    return isStep ? { at: gap.last + 1, riseDb, gapHz: widthOf(gap) } : [];
  });
}

function adjacencyFinding(subject: string, riseDb: number, frequencyHz: number, widthHz: number): Finding {
  const text =
    `${subject} ${dbText(Math.abs(riseDb))} ${riseDb < 0 ? "weaker" : "stronger"} than the next. ` +
    "Unless the plan has it so, levels need aligning at the headend or the node.";
  return {
    kind: "adjacency",
    levelDb: rounded(riseDb, 1),
    frequencyHz,
    widthHz,
    ...againstLimit(Math.abs(riseDb) - MAX_STEP_DB),
    text,
  };
}

function singleFinding(curve: SampledCurve, { at, riseDb }: Step): Finding {
  const frequencyHz = frequencyAt(curve, at - 0.5);
  return adjacencyFinding(
    `The channels above ${frequencyText(frequencyHz, RF)} are`,
    riseDb,
    frequencyHz,
    4 * CELL_HZ,
  );
}

function pairFinding(curve: SampledCurve, start: Step, end: Step): Finding {
  const run = { first: start.at, last: end.at - 1 };
  const riseDb = (start.riseDb - end.riseDb) / 2;
  const frequencyHz = centreOf(curve, run);
  const widthHz = widthOf(run);
  if (riseDb > 0 && isMobileCarrier(frequencyHz, widthHz))
    return carrierFinding(frequencyHz, widthHz, riseDb, riseDb, "the channels");
  return adjacencyFinding(
    `The ${withPrefix(widthHz, "Hz")} around ${frequencyText(frequencyHz, RF)} are`,
    riseDb,
    frequencyHz,
    widthHz,
  );
}

/** Finds the steps in the channels' levels, and takes them out. One across a wide gap is the plan's, and is not reported. */
export function extractSteps(channels: SampledCurve): Finding[] {
  const { values } = channels;
  const smooth = despiked(values);
  const all = [...stepsWithinBlocks(smooth), ...stepsAcrossGaps(smooth)].sort((a, b) => a.at - b.at);
  for (const { at, riseDb } of all) {
    for (let i = at; i < values.length; i++) values[i] -= riseDb;
    values.fill(NaN, at - 1, at + 1);
  }
  const steps = all.filter(({ gapHz }) => gapHz <= MISSING.minHz + 4 * CELL_HZ);
  const findings: Finding[] = [];
  for (let i = 0; i < steps.length; i++) {
    const next = steps.at(i + 1);
    findings.push(
      next && isPair(steps[i], next)
        ? pairFinding(channels, steps[i++], next)
        : singleFinding(channels, steps[i]),
    );
  }
  return findings;
}
