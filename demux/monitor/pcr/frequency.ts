// The frequency offset (PCR_FO) and drift rate (PCR_DR) of TR 101 290 clauses 5.3.2.3 and 5.3.2.4.
import { clamp } from "../../../common/maths.js";
import { PCR_HZ } from "../../ts/packet.js";
import { autocorrelationOf, fitLine, type Point, residualOf, sumOfSquares } from "./line-fit.js";

/** ISO/IEC 13818-1 clause 2.4.2.1. */
export const MAX_OFFSET_HZ = 810;
export const MAX_DRIFT_HZ_PER_SECOND = 0.075;
const MIN_OFFSET_POINTS = 8;
const MIN_DRIFT_POINTS = 20;
const MAX_CORRELATION = 0.95;

export interface Estimate {
  value: number;
  /** Half the width of the 95 % confidence interval. */
  uncertainty: number;
}

export interface Frequency {
  offsetHz?: Estimate;
  driftHzPerSecond?: Estimate;
}

/** An estimate is given if it can be held against its limit, or is clearly beyond it. */
function ifUseful(value: number, uncertainty: number, limit: number): Estimate | undefined {
  const isUseful = uncertainty < limit / 3 || Math.abs(value) - 2 * uncertainty > limit;
  return isUseful ? { value, uncertainty } : undefined;
}

/**
 * Fits a parabola to the delay of the PCRs (`y`) against their value (`x`). Its slope is the offset, and its curve the
 * drift. Delays that were rounded to `resolutionSeconds` have errors that do not average out.
 */
export function frequencyOf(delays: readonly Point[], resolutionSeconds = 0): Frequency {
  if (delays.length < MIN_OFFSET_POINTS) return {};
  const line = fitLine(delays);
  const squares = delays.map(({ x }) => ({ x, y: (x - line.x) ** 2 }));
  const squaresLine = fitLine(squares);
  const curve = squares.map((point) => residualOf(point, squaresLine));
  const bend = fitLine(delays.map((point, i) => ({ x: curve[i], y: residualOf(point, line) }))).slope;
  const noise = delays.map((point, i) => residualOf(point, line) - bend * curve[i]);
  const freedom = delays.length - 3;
  // Student's t at 95 %, approximately. Neighbours that err alike count as fewer points.
  const correlation = clamp(autocorrelationOf(noise), 0, MAX_CORRELATION);
  const variance = ((sumOfSquares(noise) / freedom) * (1 + correlation)) / (1 - correlation);
  const margin = (1.96 + 3 / freedom) * Math.sqrt(variance) * PCR_HZ;
  const span = delays[delays.length - 1].x - delays[0].x;
  const rounding = (resolutionSeconds * PCR_HZ) / span;
  const offsetMargin = rounding + margin / Math.sqrt(sumOfSquares(delays.map(({ x }) => x - line.x)));
  const driftMargin = (8 * rounding) / span + (2 * margin) / Math.sqrt(sumOfSquares(curve));
  return {
    offsetHz: ifUseful((-PCR_HZ * line.slope) / (1 + line.slope), offsetMargin, MAX_OFFSET_HZ),
    driftHzPerSecond:
      delays.length < MIN_DRIFT_POINTS
        ? undefined
        : ifUseful(-2 * PCR_HZ * bend, driftMargin, MAX_DRIFT_HZ_PER_SECOND),
  };
}
