import type { AlarmSettings } from "../../config/alarms.js";
import { isLoss, isOpen, isTotal } from "../fault-kinds.js";
import { type Reading, SETTLING_TICKS } from "../reading.js";
import type { LiveFault, ServiceReading } from "../service-reading.js";
import { type Condition, conditionOf } from "./conditions.js";
import { Masks } from "./masks.js";
import { HOLD_TICKS } from "./rules.js";

/** A fault that the settings want an alarm for. */
export interface Candidate {
  fault: LiveFault;
  condition: Condition;
}

export interface Selection {
  /** Those that went on since the last reading, masked or not. */
  present: Candidate[];
  /** Those that have waited, and that no greater fault has come to explain. */
  due: Candidate[];
}

interface Waiting extends Candidate {
  ticks: number;
}

/** A service that is absent from the start counts as off the air after 5 s. */
const MAX_UNJUDGED_TICKS = 7;

/** Time stamps and tables stop a little before their track or service counts as missing. */
function ticksToWait({ fault, condition }: Candidate): number {
  if (isLoss(fault) && !isOpen(fault)) return 0;
  const isAbsence = condition.indicator !== undefined && fault.count === undefined && isOpen(fault);
  return isAbsence ? HOLD_TICKS + 1 : HOLD_TICKS;
}

/** Whether an indicator's service or stream has gone quiet, and may yet be found to have an outage. */
function undecidedIn({ services = [], transportPackets }: Reading): (waiting: Waiting) => boolean {
  const byId = new Map<number | undefined, ServiceReading>(services.map((service) => [service.id, service]));
  return ({ fault, condition, ticks }) => {
    if (condition.indicator === undefined) return false;
    const { state, bitRate } = byId.get(fault.serviceId) ?? {};
    if (state === "not-measured") return ticks <= MAX_UNJUDGED_TICKS;
    return transportPackets === 0 || (bitRate === 0 && isOpen(fault) && fault.count === undefined);
  };
}

/** Decides which of a channel's faults deserve an alarm. Each waits a moment for a greater fault that explains it. */
export class FaultSelector {
  readonly masks = new Masks();
  private readonly waiting = new Map<string, Waiting>();
  private counts = new Map<string, number | undefined>();

  constructor(private readonly settings: AlarmSettings) {}

  /** `isTold` is true of a fault that needs no new alarm. */
  select(reading: Reading, ticks: number, isTold: (candidate: Candidate) => boolean): Selection {
    const { state, faults = [] } = reading;
    const present = faults.flatMap((fault) => {
      const condition = this.hasGoneOn(fault) && conditionOf(fault, this.settings);
      return condition ? { fault, condition } : [];
    });
    const isLost = state !== "locked" && (state !== "searching" || ticks > SETTLING_TICKS);
    this.counts = new Map(faults.filter(isOpen).map(({ id, count }) => [id, count]));
    this.masks.update(
      present.map(({ fault }) => fault),
      isLost,
    );
    for (const each of present) {
      const { id } = each.fault;
      if (isTold(each)) this.waiting.delete(id);
      else this.waiting.set(id, { ...each, ticks: this.waiting.get(id)?.ticks ?? 0 });
    }
    return { present, due: this.takeDue(reading) };
  }

  /** A fault of single errors stays open for a while after the last of them. */
  private hasGoneOn({ id, count }: LiveFault): boolean {
    return count === undefined || count !== this.counts.get(id);
  }

  private takeDue(reading: Reading): Candidate[] {
    const { faults = [] } = reading;
    const latest = new Map(faults.map((fault) => [fault.id, fault]));
    const isLossOpen = faults.some((fault) => isLoss(fault) && isOpen(fault));
    const isUndecided = undecidedIn(reading);
    const ripe: Candidate[] = [];
    for (const [id, each] of this.waiting) {
      const fault = latest.get(id) ?? each.fault;
      each.condition.endedAt = fault.endedAt;
      // The alarm of kind `lock` stands for a loss that lasts.
      const isLock = isLossOpen && isTotal(fault) && isOpen(fault) && this.settings.kinds.includes("lock");
      if (isLock || this.masks.covers(fault)) this.waiting.delete(id);
      else if (++each.ticks > ticksToWait(each) && !isUndecided(each)) ripe.push(each);
    }
    const due = this.withSiblings(ripe);
    for (const { fault } of due) this.waiting.delete(fault.id);
    return due;
  }

  /** Lost packets hit several PIDs, and not all in the same reading. */
  private withSiblings(due: Candidate[]): Candidate[] {
    const isBurst = ({ fault }: Candidate): boolean => fault.count !== undefined;
    const kinds = new Set(due.filter(isBurst).map(({ fault }) => fault.kind));
    const siblings = [...this.waiting.values()].filter((each) => isBurst(each) && kinds.has(each.fault.kind));
    return [...new Set([...due, ...siblings])];
  }
}
