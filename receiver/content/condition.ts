import type { Fault, FaultSubject } from "../../demux/monitor/fault.js";
import type { FaultLog } from "../../demux/monitor/fault-log.js";

const BEGAN_UNSEEN = "It was there when decoding began, and may have begun earlier.";
const ENDED_UNSEEN = "It was gone when decoding began again, and may have ended earlier.";

/** A state, such as black, that is a fault once it has lasted long enough. */
export class Condition {
  private since?: { seconds: number; detail?: string };
  private fault?: Fault;
  private isResuming = true;

  constructor(
    private readonly faults: Pick<FaultLog, "begin" | "end">,
    private readonly subject: FaultSubject,
    private readonly minSeconds: number,
  ) {}

  /** The state held over this interval. */
  holds(startSeconds: number, endSeconds: number): void {
    this.since ??= { seconds: startSeconds, detail: this.isResuming ? BEGAN_UNSEEN : undefined };
    this.isResuming = false;
    const { seconds, detail } = this.since;
    if (endSeconds - seconds >= this.minSeconds)
      this.fault ??= this.faults.begin({ ...this.subject, detail }, seconds);
  }

  /** The state did not hold at this time. */
  lapses(seconds: number): void {
    if (this.fault && this.isResuming) this.fault.detail = [this.fault.detail, ENDED_UNSEEN].join(" ").trim();
    this.close(seconds);
    this.isResuming = false;
  }

  /** The track goes unseen for a while. A fault stands until it is seen to be over. */
  interrupt(): void {
    this.since = undefined;
    this.isResuming = true;
  }

  /** The track has gone, which is a fault of another kind. */
  close(seconds: number): void {
    this.faults.end(this.fault, seconds);
    this.fault = undefined;
    this.interrupt();
  }
}
