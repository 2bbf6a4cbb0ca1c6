// Chooses the SNRs when none are given: a coarse sweep, and then finer ones around the threshold.
import { rounded } from "../../common/units.js";
import { range } from "../../common/maths.js";
import type { CurvePoint } from "./point.js";

const RESOLUTION_DB = 0.1;
const MAX_PARTS = 5;
/** The search gives up at these distances from the standard's figure. */
const MAX_BELOW_DB = 15;
const MAX_ABOVE_DB = 30;

type LossCount = Pick<CurvePoint, "snrDb" | "lostPackets">;

/** The lowest SNR from which on no packet was lost, if one below it lost some. `points` are in rising order. */
export function thresholdOf(points: LossCount[]): number | undefined {
  const lossy = points.findLastIndex(({ lostPackets }) => lostPackets > 0);
  return lossy < 0 ? undefined : points.at(lossy + 1)?.snrDb;
}

/** Empty when the threshold is known, or out of reach. */
export function nextSnrs(points: LossCount[], figureDb: number): number[] {
  const from = (base: number, steps: number[]): number[] => steps.map((step) => rounded(base + step, 1));
  if (points.length === 0) return from(figureDb, [-1, -0.5, 0, 0.5, 1]);
  const lossy = points.findLast(({ lostPackets }) => lostPackets > 0)?.snrDb;
  if (lossy === undefined)
    return points[0].snrDb > figureDb - MAX_BELOW_DB ? from(points[0].snrDb, [-3, -2, -1]) : [];
  const clean = thresholdOf(points);
  if (clean === undefined) return lossy < figureDb + MAX_ABOVE_DB ? from(lossy, [2, 4, 8]) : [];
  const parts = Math.min(MAX_PARTS, Math.round((clean - lossy) / RESOLUTION_DB));
  return from(
    lossy,
    range(1, parts - 1).map((part) => ((clean - lossy) * part) / parts),
  );
}
