import type { MonitorContext } from "../contract.js";
import { latestOf } from "../pid-traffic.js";
import type { RosterEntry } from "../roster.js";
import { MAX_TABLE_ABSENCE_SECONDS, TableArrivals } from "./table-arrivals.js";

export interface Lack {
  detail: string;
  sinceSeconds: number;
}

/** Follows what a receiver needs in order to show a service: its entry in the PAT, its PMT, and its video or audio. */
export class Presence {
  readonly pmt = new TableArrivals();
  /** The time up to which all of those are known to have been there. */
  untilSeconds = -Infinity;
  /** When its video or audio last came. For a service of data, that is the last check. */
  mediaSeconds = -Infinity;
  /** What has been absent for too long, if anything has. */
  lack?: Lack;
  private listedUntil = -Infinity;
  private hadTracks = false;

  constructor(
    private readonly context: MonitorContext,
    private readonly entry: RosterEntry,
    private readonly pat: TableArrivals,
  ) {}

  /** `pids` are those of its steady tracks. */
  check(pids: number[]): void {
    const { traffic, time } = this.context;
    const { isListed, programme } = this.entry;
    if (isListed) this.listedUntil = time.seconds;
    // A service of data may rightly pause, so it is there for as long as its tables and the stream are.
    const isData = !this.hadTracks && pids.length === 0 && programme?.pmt !== undefined;
    const seenAt = isData ? traffic.lastUsefulSeconds : latestOf(traffic.lastSeconds, pids);
    this.hadTracks ||= !isData && seenAt > -Infinity;
    this.mediaSeconds = Math.max(this.mediaSeconds, seenAt);
    this.untilSeconds = Math.min(
      this.listedUntil,
      this.mediaSeconds,
      this.pmt.presentUntil,
      this.pat.presentUntil,
    );
    this.lack = this.findLack(pids);
  }

  private findLack(pids: number[]): Lack | undefined {
    const { time, outageSeconds } = this.context;
    const maxTableSeconds = Math.max(MAX_TABLE_ABSENCE_SECONDS, outageSeconds);
    const servedUntil = Math.min(this.listedUntil, this.mediaSeconds);
    if (time.seconds - servedUntil > outageSeconds)
      return { detail: this.explainSilence(pids), sinceSeconds: servedUntil };
    if (time.seconds - this.pat.presentUntil > maxTableSeconds)
      return { detail: "The PAT stopped.", sinceSeconds: this.pat.presentUntil };
    if (time.seconds - this.pmt.presentUntil > maxTableSeconds)
      return { detail: "Its PMT stopped.", sinceSeconds: this.pmt.presentUntil };
    return undefined;
  }

  private explainSilence(pids: number[]): string {
    const { isListed, programme } = this.entry;
    if (!isListed) return programme ? "It left the PAT." : "It is expected, but the PAT does not list it.";
    if (!programme?.pmt) return "Its PMT did not come.";
    if (pids.length > 0) return "No video or audio came.";
    return this.hadTracks ? "Its PMT lists no video or audio." : "Nothing came.";
  }
}
