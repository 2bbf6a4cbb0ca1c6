// Which parts of a capture hold channels. A channel's edge is far steeper than any that the plant can make, and that
// tells the plan's own gaps from faults.
import { withPrefix } from "../../../common/units.js";
import type { SampledCurve } from "../../measurements/measurement.js";
import { type Line, lessLine, quantile, robustLine } from "../../measurements/statistics.js";
import { type Finding, frequencyText } from "../finding.js";
import { type CellRun, centreOf, despiked, medianOf, RF, runsWhere, widthOf } from "./cells.js";

/** A cell this far below the channels' level holds no channel. */
export const GAP_DB = 15;
/** A gap ends at this depth, so that noise does not break it up. */
const BORDER_DB = 13;
/** The channels' level is first fitted to the cells within this of the strongest. */
const FIRST_FIT_DB = 22;
/** Within two cells on each side of a gap's border, a channel's edge falls this far, or this share of a shallow gap. */
const EDGE = { db: 16, share: 0.7 };
const CHANNEL_WIDTHS_HZ = [6e6, 8e6];
const WIDTH_TOLERANCE_HZ = 0.75e6;
/** A narrower gap is a guard band, and a wider one is taken for part of the plan. */
export const MISSING = { minHz: 5.5e6, maxHz: 25e6 };

export interface Gap extends CellRun {
  /** Whether its lower and its upper border are a channel's own edge, or the end of the capture. */
  isEdge: [boolean, boolean];
}

export interface ChannelPlan {
  /** Each cell's level against the straight line through the channels. */
  cells: SampledCurve;
  /** The same, without features narrower than three cells. */
  smooth: Float32Array;
  line: Line;
  gaps: Gap[];
}

function lineThroughChannels(levels: Float32Array): Line {
  let line = { intercept: quantile(levels, 0.97), slope: 0 };
  for (const withinDb of [FIRST_FIT_DB, GAP_DB]) {
    const heights = lessLine(levels, line);
    const channels = levels.slice();
    for (let i = 0; i < channels.length; i++) if (heights[i] < -withinDb) channels[i] = NaN;
    line = robustLine(channels);
  }
  return line;
}

function gapOf(smooth: Float32Array, { first, last }: CellRun): Gap {
  const fallDb = Math.min(EDGE.db, -EDGE.share * medianOf(smooth, first, last));
  const isEdge = (inside: number, outside: number): boolean => !(smooth[outside] - smooth[inside] < fallDb);
  return { first, last, isEdge: [isEdge(first + 1, first - 2), isEdge(last - 1, last + 2)] };
}

export function channelPlanOf(capture: SampledCurve): ChannelPlan {
  const levels = despiked(capture.values);
  const line = lineThroughChannels(levels);
  const smooth = lessLine(levels, line);
  const lows = runsWhere(smooth.length, (i) => smooth[i] < -BORDER_DB);
  const gaps = lows
    .filter(({ first, last }) => smooth.subarray(first, last + 1).some((level) => level < -GAP_DB))
    .map((run) => gapOf(smooth, run));
  return { cells: { ...capture, values: lessLine(capture.values, line) }, smooth, line, gaps };
}

/** Whether a whole number of 6 or 8 MHz channels is this wide. */
export function isChannelWidth(widthHz: number): boolean {
  return CHANNEL_WIDTHS_HZ.some(
    (each) => Math.abs(widthHz - each * Math.max(1, Math.round(widthHz / each))) < WIDTH_TOLERANCE_HZ,
  );
}

/** Gaps of a few channels with channels on both sides. Only the operator knows whether one should be there. */
export function missingChannelFindings({ cells, gaps }: ChannelPlan, channels: Float32Array): Finding[] {
  const hasChannel = (first: number): boolean =>
    first >= 0 && channels.subarray(first, first + 4).some(Number.isFinite);
  const holes = gaps.filter(
    (gap) => gap.isEdge.every(Boolean) && hasChannel(gap.first - 4) && hasChannel(gap.last + 1),
  );
  return holes
    .filter((gap) => widthOf(gap) >= MISSING.minHz && widthOf(gap) <= MISSING.maxHz)
    .map((gap) => {
      const frequencyHz = centreOf(cells, gap);
      const widthHz = widthOf(gap);
      const text =
        `There is no channel in the ${withPrefix(widthHz, "Hz")} around ${frequencyText(frequencyHz, RF)}, between two others. ` +
        "If the plan has one there, look at the headend.";
      return { kind: "missing-channel", frequencyHz, widthHz, exceedsLimit: false, text };
    });
}
