import { median } from "../../common/maths.js";
import { PCR_HZ, pcrSeconds } from "../ts/packet.js";
import type { Indicators } from "./indicators.js";
import { Watchdog } from "./watchdog.js";

const MAX_INTERVAL_SECONDS = 0.1;
/** One PCR tick is allowed for rounding at each end of an interval. */
const ROUNDING_SECONDS = 2 / PCR_HZ;
const ACCURACY_SECONDS = 500e-9;
/** PCR accuracy is measured against the line through this many PCRs. */
const BATCH_PCRS = 64;
const MIN_BATCH_PCRS = 8;
/** A median error above this means that the bit rate is not constant, so PCR accuracy is not defined. */
const VARIABLE_RATE_SECONDS = 20e-6;

interface PcrPoint {
  packet: number;
  seconds: number;
}

/** Each point's distance from a line fitted by medians, so that outliers do not move the line. */
function residualsOf(points: PcrPoint[]): number[] {
  const half = points.length >> 1;
  const slopes = points
    .slice(half)
    .map((late, i) => (late.seconds - points[i].seconds) / (late.packet - points[i].packet));
  const slope = median(slopes);
  const offsets = points.map(({ packet, seconds }) => seconds - slope * (packet - points[0].packet));
  const offset = median(offsets);
  return offsets.map((each) => Math.abs(each - offset));
}

/** Checks the PCRs of one PID: TR 101 290 clause 5.2.2, indicators 2.3 and 2.4. */
export class PcrChecks {
  readonly repetition: Watchdog;
  private last?: number;
  private points: PcrPoint[] = [];

  constructor(
    private readonly indicators: Indicators,
    private readonly pid: number,
  ) {
    this.repetition = new Watchdog(indicators, MAX_INTERVAL_SECONDS + 1e-3, "PCR_repetition_error", pid);
  }

  /** `packet` is the index in the whole stream. `signalled` is the packet's discontinuity indicator. */
  push(pcr: number, packet: number, signalled: boolean): void {
    const step = pcrSeconds(this.last ?? pcr, pcr);
    const jumps = step < 0 || step > MAX_INTERVAL_SECONDS + ROUNDING_SECONDS;
    if (this.last === undefined) this.repetition.restart();
    this.repetition.feed();
    this.last = pcr;
    if (jumps && !signalled) this.indicators.raise("PCR_discontinuity_indicator_error", this.pid);
    if (jumps || signalled || this.points.length === BATCH_PCRS) this.checkAccuracy();
    this.points.push({ packet, seconds: (this.points.at(-1)?.seconds ?? 0) + step });
  }

  /** Ends a batch. Also called when packets are lost, because their count then no longer measures time. */
  checkAccuracy(): void {
    const points = this.points.splice(0);
    if (points.length < MIN_BATCH_PCRS) return;
    const errors = residualsOf(points);
    if (median(errors) > VARIABLE_RATE_SECONDS) return;
    const inaccurate = errors.filter((error) => error > ACCURACY_SECONDS + ROUNDING_SECONDS);
    this.indicators.raise("PCR_accuracy_error", this.pid, inaccurate.length);
  }
}
