import type { AlarmSettings } from "../../config/alarms.js";
import { isLoss, isOpen } from "../fault-kinds.js";
import type { Reading } from "../reading.js";
import type { Alarm, AlarmEnding } from "./alarm.js";
import { type Condition, summaryOf } from "./conditions.js";
import { type Candidate, FaultSelector } from "./fault-selector.js";
import { couldShowFaults, Recovery } from "./recovery.js";
import { groupOf, keysOfAlarm, keysOfCondition, ownKey } from "./subjects.js";

export interface AlarmActions {
  raise(condition: Condition): void;
  clear(alarm: Alarm, ending: AlarmEnding): void;
}

const CARRIER_KINDS = ["lock", "margin", "errors", "line", "unexpected"];

/** Sorts conditions by their kind and indicator, and keeps the first of each subject. */
function grouped(conditions: Condition[]): Condition[][] {
  const groups = new Map<string, Map<string, Condition>>();
  for (const each of conditions) {
    const group = groups.get(groupOf(each)) ?? new Map<string, Condition>();
    if (!group.has(ownKey(each))) group.set(ownKey(each), each);
    groups.set(groupOf(each), group);
  }
  return [...groups.values()].map((group) => [...group.values()]);
}

/** Raises and clears the alarms for the faults of one channel's stream. */
export class FaultAlarms {
  readonly selector: FaultSelector;
  private readonly recoveries = new WeakMap<Alarm, Recovery>();
  /** Whether the channel has been received since the tuner came to it. */
  private hasReceived = false;

  constructor(
    private readonly settings: AlarmSettings,
    private readonly actions: AlarmActions,
  ) {
    this.selector = new FaultSelector(settings);
  }

  /** `active` are the channel's alarms of every kind. */
  add(reading: Reading, ticks: number, active: Alarm[]): void {
    const own = active.filter(({ kind }) => !CARRIER_KINDS.includes(kind));
    const covered = new Set(own.flatMap(keysOfAlarm));
    if (ticks <= 1) this.hasReceived = false;
    // The wait for a first signal is no loss, and `lock` stands for one that has lasted.
    const isLossTold = !this.hasReceived || active.some(({ kind }) => kind === "lock");
    const isTold = ({ fault, condition }: Candidate): boolean =>
      fault.abandoned === true ||
      (isLossTold && isLoss(fault) && !isOpen(fault)) ||
      keysOfCondition(condition).some((key) => covered.has(key));
    const { present, due } = this.selector.select(reading, ticks, isTold);
    for (const fresh of grouped(due.map(({ condition }) => condition))) this.raise(fresh, own);
    this.clearRecovered(own, present, reading);
    this.hasReceived ||= couldShowFaults(reading);
  }

  /** An indicator that hits several services at once has one cause, and so one alarm. */
  private raise(fresh: Condition[], active: Alarm[]): void {
    const { maxPerKind } = this.settings;
    const peers = active.filter((alarm) => groupOf(alarm) === groupOf(fresh[0]));
    const members = peers.find(({ serviceIds }) => serviceIds)?.serviceIds;
    const hasOneCause = fresh[0].indicator !== undefined && (fresh.length > 1 || members !== undefined);
    const isStorm = peers.length + fresh.length > maxPerKind;
    const isJoining = hasOneCause || peers.length > maxPerKind;
    if (!hasOneCause && !isStorm) for (const each of fresh) this.actions.raise(each);
    else if (members && isJoining) members.push(...(summaryOf(fresh).serviceIds ?? []));
    else this.actions.raise(summaryOf(fresh));
  }

  private clearRecovered(active: Alarm[], present: Candidate[], reading: Reading): void {
    const isVisible = couldShowFaults(reading);
    const faults = new Map(
      present.flatMap(({ fault, condition }) =>
        keysOfCondition(condition).map((key) => [key, fault] as const),
      ),
    );
    for (const alarm of active) {
      const recovery = this.recoveries.get(alarm) ?? new Recovery(alarm, this.settings.clearSeconds);
      this.recoveries.set(alarm, recovery);
      const ending = recovery.advance(faults, reading.time, isVisible);
      if (ending) this.actions.clear(alarm, ending);
    }
  }
}
