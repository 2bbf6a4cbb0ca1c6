import { Subject } from "rxjs";
import { FaultTracker } from "../../../pnm/diagnosis/fault-tracker.js";
import type { Finding } from "../../../pnm/diagnosis/finding.js";
import type { AlarmSettings } from "../../config/alarms.js";
import type { Reading } from "../reading.js";
import { findOrRefuse } from "../refusal.js";
import { type Alarm, type AlarmEvent, isActive } from "./alarm.js";
import { type RuleResult, evaluateRules } from "./rules.js";

/** The log keeps at most this many cleared alarms. */
const MAX_CLEARED = 1000;

export type AlarmSource = Pick<Alarm, "tuner" | "channel">;

/** Margins and errors have alarms of their own, and OFDM is designed to tolerate an echo within the guard interval. */
function isLineFault({ kind, withinGuard }: Finding): boolean {
  return kind !== "margin" && kind !== "errors" && withinGuard !== true;
}

/** Raises and clears alarms. Durations count a channel's readings, so they pause while its tuner is elsewhere. */
export class AlarmTracker {
  readonly events = new Subject<AlarmEvent>();
  /** For each alarm, the number of consecutive results that contradict its present state. */
  private readonly streaks = new Map<string, number>();
  private readonly follower = new FaultTracker();

  /** `log` is oldest first, and is changed in place. */
  constructor(
    readonly log: Alarm[],
    private readonly settings: AlarmSettings,
  ) {}

  get active(): Alarm[] {
    return this.log.filter(isActive);
  }

  addReading(source: AlarmSource, reading: Reading, ticks: number): void {
    for (const result of evaluateRules(reading, this.settings, ticks)) this.applyResult(source, result);
  }

  addFindings(source: AlarmSource, all: Finding[]): void {
    const active = this.activeAt(source, "line");
    const faults = active.flatMap(({ finding }) => finding ?? []);
    const { fresh, over } = this.follower.compare(faults, all.filter(isLineFault));
    for (const alarm of active) if (alarm.finding && over.includes(alarm.finding)) this.clear(alarm);
    for (const finding of fresh) this.raise({ ...source, kind: "line", text: finding.text, finding });
  }

  /** Clears the alarms whose channel or kind is no longer monitored, since no reading would ever clear them. */
  abandon(isWatched: (source: AlarmSource) => boolean): void {
    for (const alarm of this.active) {
      if (!isWatched(alarm) || !this.settings.kinds.includes(alarm.kind))
        this.clear(Object.assign(alarm, { abandoned: true }));
    }
  }

  acknowledge(id: number): Alarm {
    const alarm = findOrRefuse(this.log, `alarm ${id}`, (each) => each.id === id);
    alarm.acknowledgedAt ??= Date.now() / 1000;
    return alarm;
  }

  private activeAt({ tuner, channel }: AlarmSource, kind: Alarm["kind"]): Alarm[] {
    return this.active.filter(
      (alarm) => alarm.tuner === tuner && alarm.channel === channel && alarm.kind === kind,
    );
  }

  private applyResult(source: AlarmSource, { kind, fault, isHealthy, persistence }: RuleResult): void {
    const key = [source.tuner, source.channel, kind].join("/");
    const alarm = this.activeAt(source, kind).at(0);
    const contradicts = alarm ? isHealthy : fault !== undefined;
    const streak = contradicts ? (this.streaks.get(key) ?? 0) + 1 : 0;
    const changesState = streak >= (alarm ? this.settings.clearSeconds : persistence);
    if (changesState || streak === 0) this.streaks.delete(key);
    else this.streaks.set(key, streak);
    if (changesState && alarm) this.clear(alarm);
    else if (changesState) this.raise({ ...source, kind, text: fault ?? "" });
  }

  private raise(fields: Omit<Alarm, "id" | "raisedAt">): void {
    if (!this.settings.kinds.includes(fields.kind)) return;
    const alarm = { id: (this.log.at(-1)?.id ?? 0) + 1, ...fields, raisedAt: Date.now() / 1000 };
    this.log.push(alarm);
    const cleared = this.log.filter((each) => !isActive(each));
    if (cleared.length > MAX_CLEARED) this.log.splice(this.log.indexOf(cleared[0]), 1);
    this.events.next({ event: "raised", alarm });
  }

  private clear(alarm: Alarm): void {
    alarm.clearedAt = Date.now() / 1000;
    this.events.next({ event: "cleared", alarm });
  }
}
