import type { AlarmKind, AlarmSettings } from "../../config/alarms.js";
import type { Reading } from "../reading.js";
import type { Alarm } from "./alarm.js";
import type { AlarmActions } from "./fault-alarms.js";
import { evaluateRules, type RuleResult } from "./rules.js";

/** Consecutive results that contradict an alarm's present state. */
interface Streak {
  length: number;
  since: number;
  fault?: string;
}

/** Raises and clears the alarms for one channel's lock, margin and FEC errors. */
export class CarrierAlarms {
  private readonly streaks = new Map<AlarmKind, Streak>();

  constructor(
    private readonly settings: AlarmSettings,
    private readonly actions: AlarmActions,
  ) {}

  /** No alarm of the `masked` kinds is raised. */
  add(reading: Reading, ticks: number, active: Alarm[], masked: AlarmKind[]): void {
    const find = (kind: AlarmKind): Alarm | undefined => active.find((alarm) => alarm.kind === kind);
    for (const kind of masked) if (!find(kind)) this.streaks.delete(kind);
    for (const result of evaluateRules(reading, this.settings, ticks)) {
      const alarm = find(result.kind);
      // A reading covers the second before its time.
      if (alarm || !masked.includes(result.kind)) this.apply(result, alarm, result.since ?? reading.time - 1);
    }
  }

  private apply(result: RuleResult, alarm: Alarm | undefined, since: number): void {
    const { kind, fault, isHealthy, isLatched, persistence } = result;
    const streak = this.streaks.get(kind) ?? { length: 0, since };
    const contradicts = alarm ? isHealthy : fault !== undefined || (isLatched && streak.length > 0);
    this.streaks.delete(kind);
    if (!contradicts) return;
    streak.fault = fault ?? streak.fault;
    if (++streak.length < (alarm ? this.settings.clearSeconds : persistence)) this.streaks.set(kind, streak);
    else if (alarm) this.actions.clear(alarm, { endedAt: streak.since });
    else this.actions.raise({ kind, text: streak.fault ?? "", startedAt: Math.min(streak.since, since) });
  }
}
