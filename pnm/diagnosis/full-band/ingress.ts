// Signals from the air in a full-band capture. They show where the plan leaves a gap.
import { counted, rounded } from "../../../common/units.js";
import { fromDb, toDb } from "../../../common/maths.js";
import { frequencyAt, type SpectrumSegment } from "../../measurements/measurement.js";
import { quantile } from "../../measurements/statistics.js";
import { dbText, type Finding } from "../finding.js";
import { ingressFinding } from "../ingress.js";
import { againstLimit, limitsOf } from "../limits.js";
import { FM_BAND, isMobileBand, servicesAt } from "../radio-services.js";
import {
  type CellRun,
  cellsIn,
  cellsOf,
  centreOf,
  medianOf,
  RF,
  runningQuantile,
  runsWhere,
  widthOf,
} from "./cells.js";
import { type ChannelPlan, GAP_DB, isChannelWidth } from "./channel-plan.js";

/** Table 3 holds an interferer's power against that of a channel this wide. */
const REFERENCE_HZ = 192e6;
const MIN_CARRIER_DB = 6;
/** The widest LTE carrier, or the whole FM band. */
const MAX_CARRIER_HZ = 22e6;
/** The floor is a low quantile of the cells within this reach. */
const FLOOR = { reachHz: 30e6, quantile: 0.15 };
/** Three cells beyond a carrier's edge, the level has lost this share of its height. */
const ABRUPT_SHARE = 0.7;
/** A lone carrier this far below the channels is not one of them. */
const WEAK_DB = 10;
/** One that is within this of the channels' level is taken for a channel. */
const CHANNEL_SPREAD_DB = 4;
/** A carrier's top is flat, and a filter's skirt is not. */
const MAX_SLANT_DB = 4;
const FM = { cellHz: 100e3, minDb: 10, maxCells: 8, minStations: 2 };

function overLimitDb(overChannelsDb: number, widthHz: number): number {
  return limitsOf({}).carrierToIngressDb + overChannelsDb + toDb(widthHz / REFERENCE_HZ);
}

/** Whether it is in a band of mobile phones, and too wide or too narrow for the plant's own channels. */
export function isMobileCarrier(frequencyHz: number, widthHz: number): boolean {
  return isMobileBand(frequencyHz) && widthHz <= MAX_CARRIER_HZ && !isChannelWidth(widthHz);
}

export function carrierFinding(
  frequencyHz: number,
  widthHz: number,
  levelDb: number,
  overChannelsDb: number,
  over?: string,
): Finding {
  return ingressFinding(
    { frequencyHz, widthHz, levelDb, overDb: overLimitDb(overChannelsDb, widthHz), over },
    true,
    RF,
  );
}

/** Whether a run that stands out of the floor came from the air. */
function isCarrier({ cells, smooth }: ChannelPlan, run: CellRun, levelDb: number, heightDb: number): boolean {
  const frequencyHz = centreOf(cells, run);
  const besideDb = [smooth[run.first - 3], smooth[run.last + 3]];
  const freeSides = besideDb.filter((beside) => levelDb - beside > ABRUPT_SHARE * heightDb).length;
  const third = Math.floor((run.last - run.first) / 3);
  const slantDb =
    medianOf(smooth, run.first, run.first + third) - medianOf(smooth, run.last - third, run.last);
  if (
    widthOf(run) > MAX_CARRIER_HZ ||
    Math.abs(slantDb) > MAX_SLANT_DB ||
    Math.abs(levelDb) < CHANNEL_SPREAD_DB
  )
    return false;
  if (freeSides === 2) return levelDb < -WEAK_DB || isMobileCarrier(frequencyHz, widthOf(run));
  const isNextToChannel = besideDb.some((beside) => beside > -GAP_DB / 2 && beside - levelDb > WEAK_DB);
  return freeSides === 1 && isNextToChannel && widthOf(run) >= 4e6 && isMobileBand(frequencyHz);
}

/** The carriers in the plan's gaps, each with its cells. */
export function carriersInGaps(plan: ChannelPlan): { run: CellRun; finding: Finding }[] {
  const { cells, smooth } = plan;
  const floors = runningQuantile(
    smooth.map((level) => (level < -GAP_DB ? level : NaN)),
    cellsIn(FLOOR.reachHz),
    FLOOR.quantile,
  );
  const isRaised = (i: number): boolean => smooth[i] - floors[i] >= MIN_CARRIER_DB - 1;
  const islands = runsWhere(smooth.length, isRaised).filter((run) => widthOf(run) <= MAX_CARRIER_HZ);
  const isInIsland = (i: number): boolean => islands.some(({ first, last }) => i >= first && i <= last);
  const shoulders = runsWhere(smooth.length, (i) => smooth[i] < -GAP_DB && isRaised(i) && !isInIsland(i));
  return [...islands, ...shoulders].flatMap((run) => {
    const levelDb = medianOf(smooth, run.first, run.last);
    const heightDb = levelDb - medianOf(floors, run.first, run.last);
    if (run.last - run.first < 2 || heightDb < MIN_CARRIER_DB || !isCarrier(plan, run, levelDb, heightDb))
      return [];
    return { run, finding: carrierFinding(centreOf(cells, run), widthOf(run), heightDb, levelDb) };
  });
}

/** FM stations are narrower than a cell, so their band is searched more finely. `channelsDb` is the channels' level. */
export function fmFindings(segments: SpectrumSegment[], channelsDb: number): Finding[] {
  const [lowHz, highHz] = FM_BAND;
  const band = cellsOf(segments, lowHz, highHz, FM.cellHz);
  const floors = runningQuantile(band.values, 2 * FM.maxCells, 0.3);
  const isRaised = (i: number): boolean => band.values[i] - floors[i] >= FM.minDb;
  const isQuiet = (i: number): boolean => band.values[i] - floors[i] < FM.minDb / 2;
  const stations = runsWhere(floors.length, isRaised).filter(
    ({ first, last }) =>
      last - first < FM.maxCells &&
      (isQuiet(first - 1) || isQuiet(first - 2)) &&
      (isQuiet(last + 1) || isQuiet(last + 2)),
  );
  if (stations.length < FM.minStations) return [];
  const levels = stations.flatMap(({ first, last }) => [...band.values.subarray(first, last + 1)]);
  const levelDb = Math.max(...levels) - quantile(floors, 0.5);
  const overChannelsDb = toDb(levels.reduce((total, level) => total + fromDb(level - channelsDb), 0));
  const frequencyHz = frequencyAt(band, (floors.length - 1) / 2);
  const text =
    `Ingress from ${counted(stations.length, "FM station")}, up to ${dbText(levelDb)} over the noise. ` +
    "Unless the plant carries FM radio, look for a loose connector or a damaged shield.";
  const place = { frequencyHz, widthHz: highHz - lowHz, services: servicesAt(frequencyHz) };
  return [
    {
      kind: "ingress",
      ...place,
      levelDb: rounded(levelDb, 1),
      ...againstLimit(overLimitDb(overChannelsDb, FM.cellHz)),
      text,
    },
  ];
}
