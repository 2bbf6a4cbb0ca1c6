import { NULL_PID } from "../../ts/packet.js";
import type { MonitorContext } from "../contract.js";
import { type Fault, FAULT_KIND } from "../fault.js";
import { MAX_TABLE_ABSENCE_SECONDS, TableArrivals } from "./table-arrivals.js";

/** Services stop a little apart, so the stream counts as down for them once it has been empty this long. */
const MIN_EMPTY_SECONDS = 0.5;

/** Finds when packets come, but no service can be received from them. */
export class StreamWatch {
  readonly pat = new TableArrivals();
  private outage?: Fault;
  /** When the PAT last listed a service, or had yet to come. */
  private listedUntil = -Infinity;

  constructor(private readonly context: MonitorContext) {}

  /** Whether every PID is there. A filter that picks PIDs drops the null packets too. */
  get isWhole(): boolean {
    const { input, traffic } = this.context;
    return input.kind === "samples" || traffic.packets[NULL_PID] > 0;
  }

  get isDown(): boolean {
    const { input, time, traffic } = this.context;
    const isEmpty = time.seconds - traffic.lastUsefulSeconds > MIN_EMPTY_SECONDS;
    return (
      input.loss !== undefined ||
      (isEmpty && this.context.roster.entries.size > 1) ||
      this.outage !== undefined
    );
  }

  check(): void {
    const { faults, input, multiplex, time, traffic } = this.context;
    if (multiplex.transportStreamId === undefined || multiplex.programmes.length > 0)
      this.listedUntil = time.seconds;
    if (input.loss || traffic.pids.length === 0) return;
    const lack = this.findLack();
    if (lack) this.outage ??= faults.begin({ kind: FAULT_KIND.outage, detail: lack.detail }, lack.seconds);
    // What comes first after a loss of input does not show that the stream has recovered.
    else if (this.outage && traffic.lastUsefulSeconds >= time.resumedSeconds) {
      faults.end(this.outage);
      this.outage = undefined;
    }
  }

  private findLack(): { detail: string; seconds: number } | undefined {
    const { time, traffic, outageSeconds, roster } = this.context;
    const maxTableSeconds = Math.max(MAX_TABLE_ABSENCE_SECONDS, outageSeconds);
    const since = (last: number, detail: string, maxSeconds: number): ReturnType<StreamWatch["findLack"]> => {
      const seconds = Math.max(last, time.resumedSeconds);
      return time.seconds - seconds > maxSeconds ? { detail, seconds } : undefined;
    };
    return (
      since(traffic.lastUsefulSeconds, "No packets came, or only null or damaged ones.", outageSeconds) ??
      since(this.pat.presentUntil, "The PAT stopped.", maxTableSeconds) ??
      since(
        roster.entries.size > 0 ? Infinity : this.listedUntil,
        "The PAT lists no service.",
        maxTableSeconds,
      )
    );
  }
}
