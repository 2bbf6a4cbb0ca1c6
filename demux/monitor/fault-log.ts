import { rounded } from "../../common/units.js";
import type { Fault, FaultSubject, FaultTotal } from "./fault.js";
import { FaultCauses } from "./fault-causes.js";

/** Single errors of one kind and PID are one fault while they are no further apart than this. */
const MERGE_SECONDS = 2;
/** The causes of the open faults are reviewed this often. */
const REVIEW_SECONDS = 1;
/** This many ended faults are kept of each kind, so that a flood of one kind cannot push out another. */
export const MAX_FAULTS_OF_A_KIND = 1000;

export interface InputTime {
  readonly seconds: number;
  readonly isTimed: boolean;
}

/** Single errors that may yet be joined by more. */
interface Burst {
  fault: Fault;
  lastSeconds: number;
}

interface KindRecord {
  faults: number;
  endedSeconds: number;
  ended: Fault[];
}

/** The faults of one input, as intervals on its clock. */
export class FaultLog {
  /** The ended faults that are no longer listed. */
  dropped = 0;
  private readonly causes = new FaultCauses();
  private readonly open = new Set<Fault>();
  private readonly bursts = new Map<string, Burst>();
  private readonly kinds = new Map<string, KindRecord>();
  private readonly newlyEnded = new Set<Fault>();
  private lastId = 0;
  private reviewSeconds = 0;

  /** `annotate` completes the subject of each new fault with what its check does not know. */
  constructor(
    private readonly time: InputTime,
    private readonly annotate: (subject: FaultSubject, startSeconds: number) => FaultSubject = (subject) =>
      subject,
  ) {}

  /** Opens a fault, which may have begun earlier. It lasts until it is given to `end`. */
  begin(subject: FaultSubject, startSeconds = this.time.seconds): Fault {
    const annotated = this.annotate(subject, startSeconds);
    const fault = { id: ++this.lastId, ...annotated, startSeconds: rounded(startSeconds, 3) };
    this.recordOf(fault.kind).faults++;
    this.open.add(fault);
    this.causes.attribute(fault, this.time.seconds);
    // Faults that were noticed sooner may follow from this one.
    if (this.causes.add(fault)) this.reviewSeconds = 0;
    return fault;
  }

  /** Does nothing if there is no fault, or if it has ended already. */
  end(fault: Fault | undefined, endSeconds = this.time.seconds): void {
    if (!fault || !this.open.delete(fault)) return;
    const record = this.recordOf(fault.kind);
    fault.endSeconds = Math.max(fault.startSeconds, rounded(endSeconds, 3));
    record.endedSeconds += fault.endSeconds - fault.startSeconds;
    record.ended.push(fault);
    this.newlyEnded.add(fault);
    if (record.ended.length <= MAX_FAULTS_OF_A_KIND) return;
    for (const oldest of record.ended.splice(0, 1)) this.newlyEnded.delete(oldest);
    this.dropped++;
  }

  /** Notes errors that have no length of their own. Those that come close together make one fault. */
  event(subject: FaultSubject, count = 1, startSeconds = this.time.seconds, endSeconds = startSeconds): void {
    const key = `${subject.kind}/${subject.serviceId}/${subject.pid}`;
    let burst = this.bursts.get(key);
    if (!burst || startSeconds - burst.lastSeconds > MERGE_SECONDS) {
      this.end(burst?.fault, burst?.lastSeconds);
      burst = { fault: this.begin(subject, startSeconds), lastSeconds: endSeconds };
      this.bursts.set(key, burst);
    }
    burst.fault.startSeconds = Math.min(burst.fault.startSeconds, rounded(startSeconds, 3));
    burst.fault.count = (burst.fault.count ?? 0) + count;
    burst.lastSeconds = Math.max(burst.lastSeconds, endSeconds);
  }

  /** Ends the faults of single errors that have stopped, or all of them once the input has ended. */
  settle(hasEnded = false): void {
    for (const [key, { fault, lastSeconds }] of this.bursts) {
      if (!hasEnded && this.time.seconds - lastSeconds <= MERGE_SECONDS) continue;
      this.end(fault, lastSeconds);
      this.bursts.delete(key);
    }
    if (this.time.seconds < this.reviewSeconds) return;
    this.reviewSeconds = this.time.seconds + REVIEW_SECONDS;
    for (const fault of this.open) this.causes.attribute(fault, this.time.seconds);
  }

  /** Every fault that is kept, in order of start. */
  list(): Fault[] {
    return this.withOpen([...this.kinds.values()].flatMap(({ ended }) => ended));
  }

  /** The faults that are open, and those that have ended since the last call. */
  drain(): Fault[] {
    const faults = this.withOpen([...this.newlyEnded]);
    this.newlyEnded.clear();
    return faults;
  }

  /** Covers the dropped faults too. */
  totals(): FaultTotal[] {
    const seconds = new Map([...this.kinds].map(([kind, { endedSeconds }]) => [kind, endedSeconds]));
    for (const { kind, startSeconds } of this.open)
      seconds.set(kind, (seconds.get(kind) ?? 0) + Math.max(0, this.time.seconds - startSeconds));
    return [...this.kinds].map(([kind, { faults }]) => ({
      kind,
      faults,
      seconds: rounded(seconds.get(kind) ?? 0, 3),
    }));
  }

  /** Without a clock there are no intervals to list, and only the totals tell of the faults. */
  private withOpen(ended: Fault[]): Fault[] {
    if (!this.time.isTimed) return [];
    const copies = [...ended, ...this.open].map((fault) => ({ ...fault }));
    return copies.sort((a, b) => a.startSeconds - b.startSeconds || a.id - b.id);
  }

  private recordOf(kind: string): KindRecord {
    const record = this.kinds.get(kind) ?? { faults: 0, endedSeconds: 0, ended: [] };
    this.kinds.set(kind, record);
    return record;
  }
}
