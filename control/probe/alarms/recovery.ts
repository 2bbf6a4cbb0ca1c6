import { isOpen, isTotal } from "../fault-kinds.js";
import type { Reading } from "../reading.js";
import type { LiveFault } from "../service-reading.js";
import type { Alarm, AlarmEnding } from "./alarm.js";
import { keysOfAlarm, memberKey } from "./subjects.js";

/** How one subject of an alarm has fared. */
interface Course extends AlarmEnding {
  quietTicks: number;
  isOpen?: boolean;
}

/** Time counts towards a clear only while a fault could have been seen. */
export function couldShowFaults({ state, faults = [] }: Reading): boolean {
  return state === "locked" && !faults.some((fault) => isTotal(fault) && isOpen(fault));
}

/** Follows the faults behind one alarm, until all have been over for long enough. */
export class Recovery {
  private courses = new Map<string, Course>();

  constructor(
    private readonly alarm: Alarm,
    private readonly clearSeconds: number,
  ) {}

  /** `present` holds the faults of a reading by their keys. Returns the alarm's ending, once it is to be cleared. */
  advance(present: Map<string, LiveFault>, time: number, isVisible: boolean): AlarmEnding | undefined {
    const { alarm } = this;
    const next = (key: string): Course => {
      const fault = present.get(key);
      const course = this.courses.get(key) ?? { quietTicks: 0, endedAt: alarm.endedAt };
      // A fault that follows from a greater one shows neither a relapse nor a recovery.
      if (fault?.cause !== undefined && !fault.abandoned) return course;
      if (!fault) return { ...course, isOpen: false, quietTicks: course.quietTicks + Number(isVisible) };
      return {
        quietTicks: 0,
        endedAt: fault.endedAt ?? time,
        isOpen: isOpen(fault),
        abandoned: fault.abandoned,
      };
    };
    this.courses = new Map(keysOfAlarm(alarm).map((key) => [key, next(key)]));
    if ([...this.courses.keys()].every((key) => this.isOver(key))) return this.ending();
    // It is kept on the alarm so that it survives a restart, and is taken back if the fault returns.
    if ([...this.courses.values()].some((each) => each.isOpen)) alarm.endedAt = undefined;
    else if (isVisible) alarm.endedAt = this.ending().endedAt;
    // A service leaves a summary once it is healthy, so that its next fault is told again.
    alarm.serviceIds &&= alarm.serviceIds.filter((id) => !this.isOver(memberKey(alarm, id)));
    return undefined;
  }

  private isOver(key: string): boolean {
    const { quietTicks = 0, abandoned = false } = this.courses.get(key) ?? {};
    return abandoned || quietTicks >= this.clearSeconds;
  }

  private ending(): AlarmEnding {
    const courses = [...this.courses.values()];
    const ends = courses.flatMap(({ endedAt }) => endedAt ?? []);
    if (courses.some(({ abandoned }) => abandoned)) return { abandoned: true };
    return { endedAt: ends.length > 0 ? Math.max(...ends) : undefined };
  }
}
