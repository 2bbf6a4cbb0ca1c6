import { PID } from "../si/section.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { hasDiscontinuity, hasPts, isScrambled, pcrOf } from "../ts/packet.js";
import type { IndicatorName, Indicators } from "./indicators.js";
import { PcrChecks } from "./pcr-checks.js";
import { Watchdog } from "./watchdog.js";

const MAX_PMT_INTERVAL_SECONDS = 0.5;
const MAX_SILENCE_SECONDS = 5;
const MAX_PTS_INTERVAL_SECONDS = 0.7;
const UNREFERENCED_SECONDS = 0.5;
/** An unreferenced PID that is silent for this long has gone. */
const UNREFERENCED_GONE_SECONDS = 10;
/** A PID of a service that may be off the air starts afresh after a pause of this length. */
const MIN_PAUSE_SECONDS = 1;

/** What the tables, and the user's declarations, make of a PID. */
export interface PidRole {
  isReferenced: boolean;
  isPmt: boolean;
  isPcr: boolean;
  /** It carries video or audio that must not pause. */
  isSteady: boolean;
  /** Every service that uses it may be off the air. */
  mayBeOff: boolean;
  isIgnored: boolean;
}

/** Checks the TR 101 290 indicators of one PID (clauses 5.2.1 to 5.2.3). */
export class PidState {
  pmt?: Watchdog;
  pcr?: PcrChecks;
  private presence?: Watchdog;
  private pts?: Watchdog;
  private unreferenced?: Watchdog;
  private lastSeconds = -Infinity;

  constructor(
    private readonly indicators: Indicators,
    readonly pid: number,
    public role: PidRole,
  ) {
    this.assign(role);
  }

  assign(role: PidRole): void {
    const isDue = !role.mayBeOff;
    const isPcr = role.isPcr && !role.isIgnored;
    this.role = role;
    this.pmt = this.keep(this.pmt, role.isPmt && isDue, MAX_PMT_INTERVAL_SECONDS, "PMT_error_2");
    this.presence = this.keep(this.presence, role.isSteady && isDue, MAX_SILENCE_SECONDS, "PID_error");
    this.pts = this.keep(this.pts, role.isSteady && !role.isIgnored, MAX_PTS_INTERVAL_SECONDS, "PTS_error");
    if (!isPcr || !isDue) this.pcr?.repetition.restart();
    this.pcr = isPcr ? (this.pcr ?? new PcrChecks(this.indicators, this.pid)) : undefined;
    if (role.isReferenced) this.forgetUnreferenced(this.indicators.time.seconds);
  }

  push(packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    const { role, indicators } = this;
    const { seconds } = indicators.time;
    if (role.isIgnored) return;
    if (role.mayBeOff && seconds - this.lastSeconds > MIN_PAUSE_SECONDS) this.startAfresh();
    else if (continuity === "break" || continuity === "surplus")
      indicators.raise("Continuity_count_error", this.pid);
    this.lastSeconds = seconds;
    if (!role.isReferenced)
      (this.unreferenced ??= new Watchdog(
        indicators,
        UNREFERENCED_SECONDS,
        "Unreferenced_PID",
        this.pid,
      )).check();
    this.presence?.feed();
    if (isScrambled(packets, at)) this.onScrambled();
    else if (this.pts && hasPts(packets, at)) this.pts.feed();
    else this.pts?.check();
    const pcr = this.pcr && pcrOf(packets, at);
    if (pcr !== undefined) this.pcr?.push(pcr, hasDiscontinuity(packets, at));
  }

  /** Checks the timeouts. */
  check(): void {
    const silentSeconds = this.indicators.time.seconds - this.lastSeconds;
    this.pmt?.check();
    this.presence?.check();
    if (silentSeconds < Infinity && !this.role.mayBeOff) this.pcr?.repetition.check();
    if (this.role.mayBeOff && silentSeconds > MIN_PAUSE_SECONDS) this.pts?.restart();
    if (silentSeconds > UNREFERENCED_GONE_SECONDS) this.forgetUnreferenced(this.lastSeconds);
  }

  private keep(
    old: Watchdog | undefined,
    isWanted: boolean,
    seconds: number,
    name: IndicatorName,
  ): typeof old {
    if (isWanted) return old ?? new Watchdog(this.indicators, seconds, name, this.pid);
    old?.restart();
    return undefined;
  }

  private startAfresh(): void {
    this.pts?.restart();
    this.pcr?.restart();
  }

  private forgetUnreferenced(seconds: number): void {
    this.unreferenced?.restart(seconds);
    this.unreferenced = undefined;
  }

  private onScrambled(): void {
    this.pts?.restart();
    if (this.pid === PID.pat) this.indicators.raise("PAT_error_2", this.pid);
    if (this.role.isPmt) this.indicators.raise("PMT_error_2", this.pid);
  }
}
