import { rounded } from "../../../../common/units.js";
import type { Analysis } from "../../../../demux/monitor/analysis.js";
import type { Fault } from "../../../../demux/monitor/fault.js";
import { isLoss } from "../../fault-kinds.js";
import type { LiveFault } from "../../service-reading.js";
import type { Evidence } from "./evidence.js";

type Subject = Omit<LiveFault, "id" | "startedAt">;

const LOSS = "loss";

const keyOf = (fault: Subject): string =>
  isLoss(fault) ? LOSS : [fault.kind, fault.serviceId ?? fault.serviceName, fault.pid].join("/");

/**
 * Puts a channel's faults on the wall clock, and follows them from one analysis to the next. A fault that an analysis
 * leaves open is carried over, until the next finds it again or shows that it is over.
 */
export class FaultFollower {
  /** The open faults of the running analysis, by their id in it. */
  private readonly current = new Map<number, LiveFault>();
  private readonly carried = new Map<string, LiveFault>();
  private ended: LiveFault[] = [];
  private lastId = 0;

  get open(): LiveFault[] {
    return [...this.carried.values(), ...this.current.values()];
  }

  /** Takes a fault that was open at `time`. One of single errors goes on no longer than that. */
  carry(fault: LiveFault, time: number): void {
    if (fault.count === undefined) this.carried.set(keyOf(fault), fault);
    else this.end(fault, time);
  }

  abandon(fault: LiveFault, time: number): void {
    this.end({ ...fault, abandoned: true }, time);
  }

  /** `time` is the wall clock's at the end of the analysis. */
  add({ faults }: Analysis, evidence: Evidence, time: number): void {
    const origin = time - evidence.seconds;
    // The last analysis of a pass lists again the faults that have ended.
    const news = faults.filter(
      ({ id, endSeconds }) => endSeconds === undefined || id > this.lastId || this.current.has(id),
    );
    for (const fault of this.withoutTwins(news)) this.update(fault, evidence, origin);
    this.lastId = news.reduce((last, { id }) => Math.max(last, id), this.lastId);
    for (const fault of this.carried.values()) if (evidence.disproves(fault)) this.endCarried(fault, origin);
  }

  /** Call it when an analysis has ended. */
  endPass(time: number): void {
    for (const fault of this.current.values()) this.carry(fault, time);
    this.current.clear();
    this.lastId = 0;
  }

  /** Begins a fault that no analysis can find. It is followed like one that was carried over. */
  assume(subject: Subject, startedAt: number): void {
    this.carried.set(keyOf(subject), this.begin(subject, startedAt));
  }

  endLoss(time: number): void {
    const loss = this.carried.get(LOSS);
    if (loss) this.endCarried(loss, time);
  }

  endAll(time: number): void {
    for (const fault of this.carried.values()) this.endCarried(fault, time);
  }

  /** The faults that are open, and those that have ended since the last call. */
  drain(): LiveFault[] {
    const { ended } = this;
    this.ended = [];
    return [...ended, ...this.open];
  }

  /** Two sections of one table can be absent at once. Such faults have one subject, and only the first is followed. */
  private withoutTwins(faults: Fault[]): Fault[] {
    const isStanding = ({ count, endSeconds }: Fault): boolean =>
      count === undefined && endSeconds === undefined;
    const followed = new Map<string, number>();
    for (const fault of faults.filter(isStanding))
      if (this.current.has(fault.id) || !followed.has(keyOf(fault))) followed.set(keyOf(fault), fault.id);
    return faults.filter((fault) => !isStanding(fault) || followed.get(keyOf(fault)) === fault.id);
  }

  private update(fault: Fault, evidence: Evidence, origin: number): void {
    const { id, startSeconds, endSeconds } = fault;
    const { kind, serviceId, serviceName, serviceIds, pid, count, cause, detail, merDb }: Subject = fault;
    const subject = { kind, priority: evidence.priorities.get(kind), serviceId, serviceName, pid, merDb };
    const known =
      this.current.get(id) ??
      this.takeOver(fault, evidence, origin) ??
      this.begin(subject, origin + startSeconds);
    const name = evidence.services.get(serviceId)?.name ?? known.serviceName;
    const live = { ...known, serviceName: name, serviceIds, count, cause, detail };
    this.current.set(id, live);
    if (endSeconds === undefined) return;
    this.current.delete(id);
    this.end(live, origin + endSeconds);
  }

  private takeOver(fault: Fault, evidence: Evidence, origin: number): LiveFault | undefined {
    const earlier = this.carried.get(keyOf(fault));
    if (!earlier) return undefined;
    this.carried.delete(keyOf(fault));
    if (evidence.continues(earlier, fault.startSeconds)) return earlier;
    this.end(earlier, origin);
    return undefined;
  }

  private begin(subject: Subject, startedAt: number): LiveFault {
    const { kind, serviceId, serviceName, pid } = subject;
    const id = [Math.round(1000 * startedAt), kind, serviceId ?? serviceName, pid].join(":");
    return { id, ...subject, startedAt: rounded(startedAt, 3) };
  }

  private endCarried(fault: LiveFault, time: number): void {
    this.carried.delete(keyOf(fault));
    this.end(fault, time);
  }

  private end(fault: LiveFault, time: number): void {
    this.ended.push({ ...fault, endedAt: Math.max(fault.startedAt, rounded(time, 3)) });
  }
}
