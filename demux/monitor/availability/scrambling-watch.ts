import type { MonitorContext } from "../contract.js";
import { type Fault, FAULT_KIND } from "../fault.js";
import { latestOf, SCRAMBLING_GAP_SECONDS } from "../pid-traffic.js";
import type { RosterEntry } from "../roster.js";
import { pidsOf } from "../tracks.js";

/** Finds when a service that should be clear is scrambled. */
export class ScramblingWatch {
  fault?: Fault;
  /** The start of scrambling that is a fault, or will be if it lasts. Infinity if there is none. */
  sinceSeconds = Infinity;
  /** When it was last seen. */
  untilSeconds = -Infinity;
  private wasClear = false;
  /** It was scrambled at first and its PMT names a CA system, so any clear period is the exception. */
  private isPayService = false;

  constructor(
    private readonly context: MonitorContext,
    private readonly entry: RosterEntry,
  ) {}

  /** The service's `pids` have carried packets from `firstSeconds` to `lastSeconds`. */
  check(pids: number[], firstSeconds: number, lastSeconds: number): void {
    const { traffic, faults, outageSeconds } = this.context;
    const scrambledAt = latestOf(traffic.lastScrambledSeconds, pids);
    const isClear = lastSeconds - Math.max(scrambledAt, firstSeconds) >= SCRAMBLING_GAP_SECONDS;
    this.wasClear ||= isClear;
    if (isClear || scrambledAt < firstSeconds) return this.stop();
    this.untilSeconds = scrambledAt;
    if (!this.mustBeClear()) return this.stop();
    if (this.sinceSeconds === Infinity)
      this.sinceSeconds = Math.max(firstSeconds, this.startOf(pids, scrambledAt));
    if (this.fault || scrambledAt - this.sinceSeconds < outageSeconds) return;
    this.fault = faults.begin({ kind: FAULT_KIND.scrambled, serviceId: this.entry.id }, this.sinceSeconds);
  }

  /** An outage that is found later may cut the fault short. */
  stop(latestSeconds = Infinity): void {
    this.context.faults.end(this.fault, Math.min(this.untilSeconds, latestSeconds));
    this.fault = undefined;
    this.sinceSeconds = Infinity;
  }

  private mustBeClear(): boolean {
    const { roles, programme } = this.entry;
    this.isPayService ||=
      !this.wasClear && programme?.pmt !== undefined && pidsOf(programme.pmt).access.length > 0;
    return roles.has("freeToAir") || (this.wasClear && !this.isPayService && !roles.has("partTime"));
  }

  private startOf(pids: number[], scrambledAt: number): number {
    const { firstScrambledSeconds, lastScrambledSeconds } = this.context.traffic;
    const current = pids.filter((pid) => scrambledAt - lastScrambledSeconds[pid] <= SCRAMBLING_GAP_SECONDS);
    return Math.min(...current.map((pid) => firstScrambledSeconds[pid]));
  }
}
