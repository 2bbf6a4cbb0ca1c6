import { PCR_HZ, pcrSeconds } from "../ts/packet.js";
import type { Indicators } from "./indicators.js";
import { Watchdog } from "./watchdog.js";

const MAX_INTERVAL_SECONDS = 0.1;
/** One PCR tick is allowed for rounding at each end of an interval. */
const ROUNDING_SECONDS = 2 / PCR_HZ;

/** Checks the intervals between the PCRs of one PID: TR 101 290 clause 5.2.2, indicator 2.3. */
export class PcrChecks {
  readonly repetition: Watchdog;
  hasPcrs = false;
  private last?: number;

  constructor(
    private readonly indicators: Indicators,
    private readonly pid: number,
  ) {
    this.repetition = new Watchdog(indicators, MAX_INTERVAL_SECONDS + 1e-3, "PCR_repetition_error", pid);
  }

  /** `signalled` is the packet's discontinuity indicator. */
  push(pcr: number, signalled: boolean): void {
    const step = pcrSeconds(this.last ?? pcr, pcr);
    const jumps = step < 0 || step > MAX_INTERVAL_SECONDS + ROUNDING_SECONDS;
    if (this.last === undefined) this.repetition.restart();
    this.repetition.feed();
    this.last = pcr;
    this.hasPcrs = true;
    if (jumps && !signalled) this.indicators.raise("PCR_discontinuity_indicator_error", this.pid);
  }

  /** The next PCR is not compared with the last. */
  restart(): void {
    this.last = undefined;
  }
}
