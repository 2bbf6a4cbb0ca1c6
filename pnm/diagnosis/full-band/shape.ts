// The slow changes of the channels' level: filters, suck-outs, resonant peaks, roll-off and tilt.
import { rounded, withPrefix } from "../../../common/units.js";
import { frequencyAt, type SampledCurve } from "../../measurements/measurement.js";
import {
  indexOfMax,
  lessLine,
  type Line,
  meanOf,
  quantile,
  robustLine,
} from "../../measurements/statistics.js";
import { DIP_DB, extent, rollOffFinding, suckOutFinding } from "../dips.js";
import { dbText, type Finding, frequencyText } from "../finding.js";
import { againstLimit } from "../limits.js";
import { isTilted, tiltFinding } from "../shape.js";
import {
  blank,
  CELL_HZ,
  type CellRun,
  cellsIn,
  centreOf,
  despiked,
  measuredRun,
  medianOf,
  RF,
  runningQuantile,
  widthOf,
} from "./cells.js";
import { type ChannelPlan, type Gap, GAP_DB } from "./channel-plan.js";

/** The least depth of a suck-out or height of a peak, and of a roll-off. A healthy plant wanders by half of it. */
const MIN_LOCAL_DB = 4;
const MIN_ROLL_OFF_DB = 5;
/** A fault ends where the level is back within this of the usual. */
const FOOT_DB = 1.5;
/** The usual level is the median within this reach. */
const BASELINE_HZ = 60e6;
/** A trap's stop band is deep and flat: this share of its width is within `flatDb` of its lowest. */
const TRAP = { share: 0.6, flatDb: 4, minDb: 25 };
/** A low-pass or high-pass filter falls out of the channels' range within this. */
const MAX_SKIRT_HZ = 11e6;
const MIN_STOP_BAND_HZ = 40e6;
/** A notch's sides reach at most this far. */
const MAX_SIDE_HZ = 30e6;
/** A narrower dip or peak is a blemish of the capture. */
const MIN_LOCAL_HZ = 1.5e6;
/** The tables set no limit on the tilt of a whole band, so this one is settop's. */
const MAX_TILT_DB = 10;
const MIN_TILT_DB = 5;
const MAX_LOCAL_FAULTS = 12;

const runOf = ([first, last]: [number, number]): CellRun => ({ first, last });

function filterFinding(what: string, levelDb: number, frequencyHz: number, widthHz: number): Finding {
  const text = `A filter ${what}. Look for a trap or a filter that was left in the drop.`;
  return {
    kind: "filter",
    levelDb: rounded(levelDb, 1),
    frequencyHz,
    widthHz,
    ...againstLimit(levelDb - DIP_DB),
    text,
  };
}

function notchFinding({ cells, smooth }: ChannelPlan, gap: Gap, channels: Float32Array): Finding {
  const depthDb = -quantile(smooth.subarray(gap.first, gap.last + 1), 0.1);
  const body = runOf(extent(smooth, (gap.first + gap.last) >> 1, -Math.min(GAP_DB, depthDb / 2)));
  const bottom = smooth.subarray(body.first, body.last + 1).filter((level) => level < TRAP.flatDb - depthDb);
  const frequencyHz = centreOf(cells, gap);
  const widthHz = widthOf(body);
  blank(channels, body, Math.min(cellsIn(MAX_SIDE_HZ), 2 * (body.last - body.first + 1)));
  if (depthDb < TRAP.minDb || bottom.length * CELL_HZ < TRAP.share * widthHz)
    return suckOutFinding(depthDb, frequencyHz, widthHz, RF);
  const what = `stops the ${withPrefix(widthHz, "Hz")} around ${frequencyText(frequencyHz, RF)} by ${dbText(depthDb)} or more`;
  return filterFinding(what, depthDb, frequencyHz, widthHz);
}

/** A low-pass or high-pass filter's skirt, if the channels fall steeply into the gap. A slower fall is a roll-off. */
function skirtFindings({ cells, smooth }: ChannelPlan, gap: Gap, channels: Float32Array): Finding[] {
  const isLowPass = gap.isEdge[1];
  const [low, high] = extent(smooth, gap.first, -DIP_DB);
  const skirt = isLowPass ? { first: low, last: gap.first } : { first: gap.last, last: high };
  const hasFarSide = Number.isFinite(smooth[isLowPass ? gap.last + 1 : gap.first - 1]);
  if (widthOf(skirt) > MAX_SKIRT_HZ || (hasFarSide && widthOf(gap) < MIN_STOP_BAND_HZ)) return [];
  blank(channels, skirt, skirt.last - skirt.first);
  const frequencyHz = frequencyAt(cells, isLowPass ? low : high);
  const what = `cuts off the band ${isLowPass ? "above" : "below"} ${frequencyText(frequencyHz, RF)}`;
  return [filterFinding(what, -medianOf(smooth, gap.first, gap.last), frequencyHz, widthOf(skirt))];
}

/** Describes the gaps whose sides are not channels' edges, and blanks those sides in `channels`. */
export function extractStopBands(plan: ChannelPlan, channels: Float32Array): Finding[] {
  return plan.gaps.flatMap((gap) => {
    const [lower, upper] = gap.isEdge;
    const hasChannel = (cell: number): boolean => medianOf(channels, cell - 1, cell + 1) > -GAP_DB;
    const fallsIn = (!lower && hasChannel(gap.first - 4)) || (!upper && hasChannel(gap.last + 4));
    if (!fallsIn) return [];
    return lower || upper ? skirtFindings(plan, gap, channels) : notchFinding(plan, gap, channels);
  });
}

function runningMean(values: Float32Array): Float32Array {
  const means = values.slice();
  for (let i = 1; i < values.length - 1; i++)
    means[i] = (values[i - 1] + values[i] + values[i + 1]) / 3 || values[i];
  return means;
}

/** The line is fitted again without what lies well below it, which would pull it towards a roll-off. */
function trendOf(levels: Float32Array): Line {
  const heights = lessLine(levels, robustLine(levels));
  return robustLine(levels.map((level, i) => (heights[i] < -FOOT_DB ? NaN : level)));
}

/** Describes a fall towards one end of the channels, and blanks it. */
function extractEnd(curve: SampledCurve, end: number, isUpper: boolean): Finding[] {
  const { values } = curve;
  const depthDb = -meanOf(isUpper ? values.subarray(end - 1, end + 1) : values.subarray(end, end + 2));
  if (!(depthDb >= MIN_ROLL_OFF_DB)) return [];
  const [low, high] = extent(values, end, -FOOT_DB);
  const run = isUpper ? { first: low, last: end } : { first: end, last: high };
  // A level that recovers towards the end is a suck-out's.
  if (-quantile(values.subarray(run.first, run.last + 1), 0) > 1.25 * depthDb + 1) return [];
  blank(values, run);
  const span: [number, number] = [frequencyAt(curve, run.first - 0.5), frequencyAt(curve, run.last + 0.5)];
  return [rollOffFinding("response", depthDb, span, isUpper, RF)];
}

function peakFinding(heightDb: number, frequencyHz: number, widthHz: number): Finding {
  const text =
    `A resonant peak ${dbText(heightDb)} high and ${withPrefix(widthHz, "Hz")} wide at ${frequencyText(frequencyHz, RF)}. ` +
    "Look for a loose module, cover or ground in an amplifier.";
  return {
    kind: "resonant-peak",
    levelDb: rounded(heightDb, 1),
    frequencyHz,
    widthHz,
    ...againstLimit(heightDb - DIP_DB),
    text,
  };
}

/** The suck-outs and resonant peaks, largest first. */
function localFindings(curve: SampledCurve): Finding[] {
  const baseline = runningQuantile(curve.values, cellsIn(BASELINE_HZ), 0.5);
  const heights = curve.values.map((level, i) => level - baseline[i]);
  const findings: Finding[] = [];
  for (let tried = 0; tried < MAX_LOCAL_FAULTS; tried++) {
    const at = indexOfMax(heights.map(Math.abs));
    const sizeDb = Math.abs(heights[at]);
    if (!(sizeDb >= MIN_LOCAL_DB)) break;
    const isDip = heights[at] < 0;
    const asDip = isDip ? heights : heights.map((height) => -height);
    const [first, last] = extent(asDip, at, -sizeDb / 2);
    const measured = measuredRun(asDip.subarray(first, last + 1));
    const body = { first: first + measured.first, last: first + measured.last };
    const frequencyHz = centreOf(curve, body);
    if (widthOf(body) >= MIN_LOCAL_HZ)
      findings.push(
        isDip
          ? suckOutFinding(sizeDb, frequencyHz, widthOf(body), RF)
          : peakFinding(sizeDb, frequencyHz, widthOf(body)),
      );
    blank(heights, runOf(extent(asDip, at, -FOOT_DB)), body.last - body.first + 1);
  }
  return findings;
}

/** `channels` are the levels against `line`, with no standing waves or steps. */
export function slowFindings(channels: SampledCurve, line: Line): Finding[] {
  const levels = runningMean(despiked(channels.values));
  const trend = trendOf(levels);
  const curve = { ...channels, values: lessLine(levels, trend) };
  const run = measuredRun(levels);
  const ends = [...extractEnd(curve, run.last, true), ...extractEnd(curve, run.first, false)];
  const tiltDb = (line.slope + trend.slope) * (run.last - run.first);
  const tilts =
    Math.abs(tiltDb) >= MIN_TILT_DB && isTilted(tiltDb, widthOf(run))
      ? [tiltFinding(tiltDb, widthOf(run), Math.abs(tiltDb) - MAX_TILT_DB)]
      : [];
  return [...localFindings(curve), ...ends, ...tilts];
}
