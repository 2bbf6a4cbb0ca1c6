import { PCR_HZ, pcrSeconds } from "../ts/packet.js";
import type { Indicators } from "./indicators.js";
import { Watchdog } from "./watchdog.js";

const LONGEST_INTERVAL_SECONDS = 0.1;
/** A tick is allowed for rounding, at each end. */
const ROUNDING_SECONDS = 2 / PCR_HZ;
const ACCURACY_SECONDS = 500e-9;
/** Accuracy is judged against the line through this many PCRs. */
const BATCH = 64;
const SMALLEST_BATCH = 8;
/** With a typical error above this, the bit rate is not constant, and accuracy has no meaning. */
const VARIABLE_RATE_SECONDS = 20e-6;

interface Point {
  packet: number;
  seconds: number;
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** How far each point is from the line that most of them lie on. */
function errorsOf(points: Point[]): number[] {
  const half = points.length >> 1;
  const slopes = points
    .slice(half)
    .map((late, i) => (late.seconds - points[i].seconds) / (late.packet - points[i].packet));
  const slope = median(slopes);
  const offsets = points.map(({ packet, seconds }) => seconds - slope * (packet - points[0].packet));
  const offset = median(offsets);
  return offsets.map((each) => Math.abs(each - offset));
}

/** Indicators 2.3 and 2.4, for the PCRs of one PID. */
export class PcrChecks {
  readonly repetition: Watchdog;
  private last?: number;
  private points: Point[] = [];

  constructor(
    private readonly indicators: Indicators,
    private readonly pid: number,
  ) {
    this.repetition = new Watchdog(
      indicators,
      LONGEST_INTERVAL_SECONDS + 1e-3,
      ["PCR_repetition_error"],
      pid,
    );
  }

  /** `packet` counts all the stream's packets. */
  take(pcr: number, packet: number, announced: boolean): void {
    const step = pcrSeconds(this.last ?? pcr, pcr);
    const leaps = step < 0 || step > LONGEST_INTERVAL_SECONDS + ROUNDING_SECONDS;
    if (this.last === undefined) this.repetition.excuse();
    this.repetition.feed();
    this.last = pcr;
    if (leaps && !announced) this.indicators.raise("PCR_discontinuity_indicator_error", this.pid);
    if (leaps || announced || this.points.length === BATCH) this.judgeAccuracy();
    this.points.push({ packet, seconds: (this.points.at(-1)?.seconds ?? 0) + step });
  }

  /** Ends a batch: at the end of the stream, or where packets were lost and their count no longer tells the time. */
  judgeAccuracy(): void {
    const points = this.points.splice(0);
    if (points.length < SMALLEST_BATCH) return;
    const errors = errorsOf(points);
    if (median(errors) > VARIABLE_RATE_SECONDS) return;
    const inaccurate = errors.filter((error) => error > ACCURACY_SECONDS + ROUNDING_SECONDS);
    this.indicators.raise("PCR_accuracy_error", this.pid, inaccurate.length);
  }
}
