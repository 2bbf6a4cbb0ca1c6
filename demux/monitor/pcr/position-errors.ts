// PCR accuracy (PCR_AC, TR 101 290 clause 5.3.2.6) is each PCR's distance from the time that its position in the stream
// implies. It is defined only at a constant bit rate, so wrong PCRs must be told from a rate that varies.
import { median } from "../../../common/maths.js";
import { autocorrelationOf, fitLine, type Point, residualOf } from "./line-fit.js";

/** Two times this close count as the same, and two PCRs this close to their line are right. */
const TOLERANCE_SECONDS = 500e-9;
/** No variable rate keeps PCRs this close to a line. */
const STEADY_SECONDS = 20e-6;
/** In a stuffed stream, a typical error up to this is the PCRs' even if it changes slowly. */
const MAX_WANDER_SECONDS = 1e-3;
/** The packet time at 150 Mbit/s, the highest rate that a partial stream is taken to come from. */
const MIN_PACKET_SECONDS = 10e-6;

export interface PositionErrors {
  /** Signed, in seconds. */
  errors: number[];
  /** The PCRs are so close to their line that the whole stream's rate must be constant. */
  provesConstantRate: boolean;
  /** Whether the rate is constant, by this PID's evidence alone. */
  isConstantRate(isStuffed: boolean): boolean;
}

function stepsOf(points: Point[]): Point[] {
  return points.slice(1).map(({ x, y }, i) => ({ x: x - points[i].x, y: y - points[i].y }));
}

/** How many packets each step lacks, where it is a whole number of them. Otherwise 0. */
function slipsOf(steps: Point[], packetSeconds: number): number[] {
  const slips = steps.map(({ x, y }) => {
    const packets = Math.round(y / packetSeconds);
    return Math.abs(y - packets * packetSeconds) < TOLERANCE_SECONDS ? packets - x : NaN;
  });
  // Among wrong PCRs, a few steps are whole by chance.
  const isChance = slips.filter(Number.isNaN).length > slips.length / 4;
  return slips.map((slip) => (isChance ? 0 : slip || 0));
}

/** Counts in packets that were lost or filtered out. A null packet's loss breaks no continuity counter. */
function withMissingPackets(points: Point[], slips: number[]): Point[] {
  let missing = 0;
  return points.map(({ x, y }, i) => ({ x: x + (missing += i > 0 ? slips[i - 1] : 0), y }));
}

/** A line fitted by medians finds the outliers, so that they do not move the least-squares line. */
function errorsOf(points: Point[]): number[] {
  const half = points.length >> 1;
  const slope = median(points.slice(half).map(({ x, y }, i) => (y - points[i].y) / (x - points[i].x)));
  const offsets = points.map((point) => residualOf(point, { ...points[0], slope }));
  const offset = median(offsets);
  const distances = offsets.map((each) => Math.abs(each - offset));
  const upperQuartile = Float64Array.from(distances).sort()[Math.floor(0.75 * distances.length)];
  const limit = 3 * upperQuartile + TOLERANCE_SECONDS / 10;
  const line = fitLine(points.filter((_, i) => distances[i] <= limit));
  return points.map((point) => residualOf(point, line));
}

/** Right PCRs from a faster stream of constant rate are all a whole number of its packets apart. */
function isFromFasterStream(steps: Point[]): boolean {
  const shortest = steps.reduce((a, b) => (b.y < a.y ? b : a));
  const longest = steps.reduce((a, b) => (b.y > a.y ? b : a));
  if (longest.y - shortest.y < MIN_PACKET_SECONDS) return false;
  for (let packets = longest.x; longest.y / packets > MIN_PACKET_SECONDS; packets++) {
    const period = longest.y / packets;
    const fits = ({ x, y }: Point): boolean => {
      const count = Math.round(y / period);
      return count >= x && Math.abs(y - count * period) < TOLERANCE_SECONDS;
    };
    if (steps.every(fits)) return true;
  }
  return false;
}

/** The errors of a varying rate build up from one PCR to the next, while jitter does not. */
function isUncorrelated(errors: number[]): boolean {
  return autocorrelationOf(errors) < 0.4;
}

/** Whether every PCR is within `limit`, but for single ones between two that are. */
function staysWithin(sizes: number[], limit: number): boolean {
  return sizes.every((size, i) => size < limit || (sizes[i - 1] < limit && sizes[i + 1] < limit));
}

/** Takes a run of one PID's PCRs: `x` is the packet's index in the stream, and `y` the PCR in seconds. */
export function positionErrors(points: Point[]): PositionErrors {
  const line = fitLine(points);
  const errors = points.map((point) => residualOf(point, line));
  // Nearly every run is right, and needs none of the costlier tests.
  const isRight = errors.every((error) => Math.abs(error) < TOLERANCE_SECONDS / 2);
  return isRight ? { errors, provesConstantRate: true, isConstantRate: () => true } : examine(points);
}

function examine(points: Point[]): PositionErrors {
  const steps = stepsOf(points);
  const packetSeconds = median(steps.map(({ x, y }) => y / x));
  const slips = slipsOf(steps, packetSeconds);
  const hasSlips = slips.some((slip) => slip !== 0);
  // Slips in both directions are packets that were moved without a new PCR, which is an error.
  const lacksPackets = hasSlips && slips.every((slip) => slip >= 0);
  const errors = errorsOf(lacksPackets ? withMissingPackets(points, slips) : points);
  const sizes = errors.map(Math.abs);
  const typical = median(sizes);
  const isConstantRate = (isStuffed: boolean): boolean => {
    if (!isStuffed) {
      // A variable rate moves a PCR by up to half a packet even when its mean is steady.
      const limit = Math.max(STEADY_SECONDS, packetSeconds / 4);
      return !hasSlips && staysWithin(sizes, limit);
    }
    if (typical < TOLERANCE_SECONDS || staysWithin(sizes, packetSeconds / 4)) return true;
    const wasMoved = hasSlips && !lacksPackets && Math.max(...sizes) < 4 * packetSeconds;
    if (isFromFasterStream(steps)) return wasMoved && isUncorrelated(errors);
    return typical < MAX_WANDER_SECONDS || isUncorrelated(errors);
  };
  const isExact = !hasSlips && sizes.every((size) => size < STEADY_SECONDS);
  return { errors, provesConstantRate: isExact, isConstantRate };
}
