import type { AlarmSettings } from "../../config/alarms.js";
import { isTotal } from "../fault-kinds.js";
import { type Reading, SETTLING_TICKS } from "../reading.js";
import type { Alarm } from "./alarm.js";
import { type Condition, summaryOf } from "./conditions.js";
import { type Candidate, FaultSelector } from "./fault-selector.js";

export interface AlarmActions {
  raise(condition: Condition): void;
  clear(alarm: Alarm, ending: Pick<Alarm, "endedAt" | "abandoned">): void;
}

/** How the fault behind an alarm, or behind one service of a summary, has fared. */
interface Course extends Pick<Alarm, "endedAt" | "abandoned"> {
  quietTicks: number;
}

/** Stands for "no service" among the services of a summary. */
const WHOLE = -1;
const OTHER_KINDS = ["lock", "margin", "errors", "line"];

const groupOf = ({ kind, indicator }: Condition): string => `${kind}/${indicator}`;
/** An indicator has one alarm a service, however many of its PIDs are hit. */
const keyOf = (each: Condition): string =>
  `${groupOf(each)}/${each.serviceId ?? each.serviceName}/${each.indicator ?? each.pid}`;
const memberKey = (each: Condition, serviceId = WHOLE): string => `${groupOf(each)}/${serviceId}`;
const isSummary = ({ serviceIds }: Condition): boolean => serviceIds !== undefined;
/** An earlier release kept one alarm for all indicators, and gave it no severity. */
const isForAll = ({ kind, severity }: Alarm): boolean => kind === "stream" && severity === undefined;

/** Raises and clears the alarms for one channel's faults. */
export class FaultAlarms {
  readonly selector: FaultSelector;
  private readonly courses = new WeakMap<Alarm, Map<number, Course>>();

  constructor(
    private readonly settings: AlarmSettings,
    private readonly actions: AlarmActions,
  ) {
    this.selector = new FaultSelector(settings);
  }

  /** `active` are the channel's alarms of every kind. */
  add(reading: Reading, ticks: number, active: Alarm[]): void {
    const { present, due } = this.selector.select(reading);
    const own = active.filter(({ kind }) => !OTHER_KINDS.includes(kind));
    const isLossExplained = ticks <= SETTLING_TICKS + 1 || active.some(({ kind }) => kind === "lock");
    // After the search that follows tuning, or a loss that `lock` stands for, only a stream that is still empty is news.
    const isNews = ({ fault }: Candidate): boolean =>
      !isLossExplained || !isTotal(fault) || fault.endedAt === undefined;
    this.raiseNew(
      due.filter(isNews).map(({ condition }) => condition),
      own,
    );
    const byKey = new Map<string, Candidate>();
    for (const each of present)
      for (const key of [keyOf(each.condition), memberKey(each.condition, each.condition.serviceId), "any"])
        byKey.set(key, each);
    for (const alarm of own) this.follow(alarm, byKey, reading);
  }

  private raiseNew(due: Condition[], active: Alarm[]): void {
    if (active.some(isForAll)) due = due.filter(({ kind }) => kind !== "stream");
    const covered = new Set(
      active.flatMap((alarm) => alarm.serviceIds?.map((id) => memberKey(alarm, id)) ?? keyOf(alarm)),
    );
    const groups = new Map<string, Map<string, Condition>>();
    for (const each of due) {
      if (covered.has(keyOf(each)) || covered.has(memberKey(each, each.serviceId))) continue;
      const group = groups.get(groupOf(each)) ?? new Map<string, Condition>();
      if (!group.has(keyOf(each))) group.set(keyOf(each), each);
      groups.set(groupOf(each), group);
    }
    for (const [group, fresh] of groups)
      this.raiseGroup(
        [...fresh.values()],
        active.filter((alarm) => groupOf(alarm) === group),
      );
  }

  /** An indicator that hits several services at once has one cause, and so one alarm. */
  private raiseGroup(fresh: Condition[], active: Alarm[]): void {
    const summary = active.find(isSummary);
    const hasOneCause = fresh[0].indicator !== undefined && (fresh.length > 1 || summary !== undefined);
    const isStorm = active.length + fresh.length > this.settings.maxPerKind;
    if (!hasOneCause && !isStorm) for (const each of fresh) this.actions.raise(each);
    else if (summary && (hasOneCause || active.length > this.settings.maxPerKind))
      summary.serviceIds?.push(...new Set(fresh.flatMap(({ serviceId }) => serviceId ?? [])));
    else this.actions.raise(summaryOf(fresh));
  }

  /** A service leaves a summary once it is healthy, so that its next fault is told again. */
  private follow(alarm: Alarm, present: Map<string, Candidate>, reading: Reading): void {
    const courses = this.courses.get(alarm) ?? new Map<number, Course>();
    this.courses.set(alarm, courses);
    const courseOf = (member: number): Course => {
      const key = isForAll(alarm) ? "any" : isSummary(alarm) ? memberKey(alarm, member) : keyOf(alarm);
      const course = this.advance(
        courses.get(member) ?? { quietTicks: 0, endedAt: alarm.endedAt },
        present.get(key),
        reading,
      );
      courses.set(member, course);
      return course;
    };
    const members = [WHOLE, ...(alarm.serviceIds ?? [])];
    const isOver = ({ quietTicks, abandoned }: Course): boolean =>
      abandoned ?? quietTicks >= this.settings.clearSeconds;
    const faulty = members.filter((member) => !isOver(courseOf(member)));
    if (faulty.length === 0) return this.clear(alarm, [...courses.values()]);
    for (const member of new Set(members))
      if (member !== WHOLE && !faulty.includes(member)) courses.delete(member);
    // A fault that had ended when its alarm was raised may have come back.
    alarm.endedAt = undefined;
    alarm.serviceIds &&= faulty.filter((member) => member !== WHOLE);
  }

  /** Time counts towards a clear only while the fault could have been seen. */
  private advance(course: Course, present: Candidate | undefined, reading: Reading): Course {
    if (present)
      return {
        quietTicks: 0,
        endedAt: present.fault.endedAt ?? reading.time,
        abandoned: present.fault.abandoned,
      };
    const isHidden =
      reading.state !== "locked" ||
      (reading.faults ?? []).some((fault) => isTotal(fault) && fault.endedAt === undefined);
    return isHidden ? course : { ...course, quietTicks: course.quietTicks + 1 };
  }

  private clear(alarm: Alarm, courses: Course[]): void {
    const ends = courses.flatMap(({ endedAt }) => endedAt ?? []);
    const abandoned = courses.some((course) => course.abandoned) || undefined;
    this.actions.clear(alarm, {
      endedAt: ends.length > 0 && !abandoned ? Math.max(...ends) : undefined,
      abandoned,
    });
  }
}
