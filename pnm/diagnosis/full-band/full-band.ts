// The faults in a modem's full-band capture. Each kind is taken out before the next is sought, so it is reported once.
import { toDb } from "../../../common/maths.js";
import { frequencyAt, type Spectrum } from "../../measurements/measurement.js";
import { countMeasured } from "../../measurements/statistics.js";
import { type Finding, overlaps } from "../finding.js";
import { againstLimit, CHANNEL_HZ } from "../limits.js";
import { FM_BAND } from "../radio-services.js";
import { blank, CELL_HZ, cellsIn, cellsOf, centreOf, measuredRun, runsWhere, widthOf } from "./cells.js";
import { type ChannelPlan, channelPlanOf, missingChannelFindings } from "./channel-plan.js";
import { carriersInGaps, fmFindings } from "./ingress.js";
import { extractStopBands, slowFindings } from "./shape.js";
import { extractStandingWaves } from "./standing-waves.js";
import { extractSteps } from "./steps.js";

/** Below the FM band there may be an upstream, and no downstream goes above this. */
const BAND_HZ = [FM_BAND[0], 1794e6];
const MIN_CAPTURE_HZ = 60e6;
/** A lone block of channels that is narrower than this says nothing of the plant's shape. */
const MIN_BLOCK_HZ = 10e6;
const MIN_SHAPE_HZ = 40e6;
const CREST_MARGIN_DB = 3;
/** The cells on a channel's own edge are left out. */
const EDGE_CELLS = 2;
/** A flat capture below this level in 6 MHz is the modem's own noise. A modem needs 25 dB more. */
const NO_SIGNAL = { dbmv: -40, shortDb: 25 };

/** The channels' levels against their line, and NaN elsewhere. */
function channelLevels({ cells, gaps }: ChannelPlan): Float32Array {
  const levels = cells.values.slice();
  const { first, last } = measuredRun(levels);
  for (const gap of [...gaps, { first: 0, last: first - 1 }, { first: last + 1, last: levels.length }])
    blank(levels, gap, EDGE_CELLS);
  return levels;
}

function dropLoneBlocks(levels: Float32Array): void {
  const blocks = runsWhere(levels.length, (i) => !Number.isNaN(levels[i]));
  const isFar = (cells: number): boolean => !(cells < cellsIn(3 * MIN_BLOCK_HZ));
  const lone = blocks.filter(
    (block, i) =>
      widthOf(block) < MIN_BLOCK_HZ &&
      isFar(block.first - blocks[i - 1]?.last) &&
      isFar(blocks[i + 1]?.first - block.last),
  );
  for (const block of lone) blank(levels, block);
}

function noSignalFinding({ cells }: ChannelPlan, dbmv: number): Finding {
  const run = measuredRun(cells.values);
  const text = `There are no channels, but only noise at ${dbmv.toFixed(1)} dBmV in 6 MHz. The drop may be cut or disconnected.`;
  return {
    kind: "missing-channel",
    frequencyHz: centreOf(cells, run),
    widthHz: widthOf(run),
    ...againstLimit(NO_SIGNAL.shortDb),
    text,
  };
}

function planFindings(plan: ChannelPlan, velocityFactor: number): Finding[] {
  const channels = { ...plan.cells, values: channelLevels(plan) };
  const carriers = carriersInGaps(plan);
  for (const { run } of carriers) blank(channels.values, run, EDGE_CELLS);
  const gaps = [...missingChannelFindings(plan, channels.values), ...extractStopBands(plan, channels.values)];
  const ingress = carriers.map(({ finding }) => finding);
  dropLoneBlocks(channels.values);
  if (countMeasured(channels.values) < cellsIn(MIN_SHAPE_HZ)) return [...ingress, ...gaps];
  const waves = extractStandingWaves(channels, velocityFactor);
  // The plant's own noise has the crests of a standing wave too.
  const crestDb = Math.max(0, ...waves.map(({ levelDb = 0 }) => levelDb + CREST_MARGIN_DB));
  const overCrests = ingress.filter(({ levelDb = 0 }) => levelDb > crestDb);
  return [...overCrests, ...gaps, ...waves, ...extractSteps(channels), ...slowFindings(channels, plan.line)];
}

/** Undefined for a capture that holds too little of the downstream band. */
export function fullBandFindings({ segments }: Spectrum, velocityFactor: number): Finding[] | undefined {
  const lowHz = segments.reduce((low, { firstHz }) => Math.min(low, firstHz), Infinity);
  const highHz = segments.reduce((high, each) => Math.max(high, frequencyAt(each, each.levelsDb.length)), 0);
  // Cells start on the grid of channel edges.
  const firstHz = CELL_HZ * Math.ceil(Math.max(BAND_HZ[0], lowHz) / CELL_HZ);
  const capture = cellsOf(segments, firstHz, Math.min(BAND_HZ[1], highHz), CELL_HZ);
  if (countMeasured(capture.values) < cellsIn(MIN_CAPTURE_HZ)) return undefined;
  const plan = channelPlanOf(capture);
  const { intercept, slope } = plan.line;
  const dbmv = intercept + (slope * capture.values.length) / 2 + toDb(CHANNEL_HZ / segments[0].stepHz);
  if (plan.gaps.length === 0 && dbmv < NO_SIGNAL.dbmv) return [noSignalFinding(plan, dbmv)];
  const stations = fmFindings(segments, intercept);
  const others = planFindings(plan, velocityFactor);
  return [
    ...stations,
    ...others.filter(
      (finding) => finding.kind !== "ingress" || !stations.some((fm) => overlaps(fm, finding)),
    ),
  ];
}
