import { PID, TABLE } from "../si/section.js";
import type { MonitorContext } from "./contract.js";
import type { Fault } from "./fault.js";

/** The CAT has no repetition rate of its own, so it is given this long. Scrambling that pauses this long has ended. */
const MAX_WAIT_SECONDS = 10;

/** Finds scrambled packets in a stream that has no CAT (TR 101 290 clause 5.2.2, indicator 2.6). */
export class CatCheck {
  private firstSeconds?: number;
  private lastSeconds = 0;
  private fault?: Fault;

  constructor(private readonly context: MonitorContext) {}

  addScrambled(): void {
    this.lastSeconds = this.context.time.seconds;
    this.firstSeconds ??= this.lastSeconds;
  }

  check(hasEnded = false): void {
    const { indicators, multiplex, time } = this.context;
    if (this.firstSeconds === undefined) return;
    const hasCat = multiplex.store.has(TABLE.cat);
    if (!hasCat && (hasEnded || time.seconds - this.firstSeconds > MAX_WAIT_SECONDS))
      this.fault ??= indicators.begin("CAT_error", PID.cat, this.firstSeconds);
    if (!hasCat && time.seconds - this.lastSeconds <= MAX_WAIT_SECONDS) return;
    if (this.fault) indicators.end(this.fault, this.lastSeconds);
    this.fault = undefined;
    this.firstSeconds = undefined;
  }
}
