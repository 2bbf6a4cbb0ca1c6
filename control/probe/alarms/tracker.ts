import { Subject } from "rxjs";
import { FaultTracker } from "../../../pnm/diagnosis/fault-tracker.js";
import type { Finding } from "../../../pnm/diagnosis/finding.js";
import type { AlarmSettings } from "../../config/alarms.js";
import type { Reading } from "../reading.js";
import { findOrRefuse } from "../refusal.js";
import { type Alarm, type AlarmEnding, type AlarmEvent, isActive, severityOf } from "./alarm.js";
import { ChannelAlarms } from "./channel-alarms.js";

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
  private readonly channels = new Map<string, { source: AlarmSource; alarms: ChannelAlarms }>();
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
    const key = JSON.stringify([source.tuner, source.channel]);
    const alarms =
      this.channels.get(key)?.alarms ??
      new ChannelAlarms(this.settings, {
        raise: (condition) => this.raise({ ...source, ...condition }),
        clear: (alarm, ending) => this.clear(alarm, ending),
      });
    this.channels.set(key, { source, alarms });
    alarms.add(reading, ticks, this.activeAt(source));
  }

  addFindings(source: AlarmSource, all: Finding[]): void {
    const active = this.activeAt(source).filter(({ kind }) => kind === "line");
    const faults = active.flatMap(({ finding }) => finding ?? []);
    const { fresh, over } = this.follower.compare(faults, all.filter(isLineFault));
    for (const alarm of active) if (alarm.finding && over.includes(alarm.finding)) this.clear(alarm);
    for (const finding of fresh) this.raise({ ...source, kind: "line", text: finding.text, finding });
  }

  /** Clears the alarms whose channel or kind is no longer monitored, since no reading would ever clear them. */
  abandon(isWatched: (source: AlarmSource) => boolean): void {
    for (const alarm of this.active) {
      if (!isWatched(alarm) || !this.settings.kinds.includes(alarm.kind))
        this.clear(alarm, { abandoned: true });
    }
    for (const [key, { source }] of this.channels) if (!isWatched(source)) this.channels.delete(key);
  }

  acknowledge(id: number): Alarm {
    const alarm = findOrRefuse(this.log, `alarm ${id}`, (each) => each.id === id);
    alarm.acknowledgedAt ??= Date.now() / 1000;
    return alarm;
  }

  raise(fields: Omit<Alarm, "id" | "raisedAt">): void {
    if (!this.settings.kinds.includes(fields.kind)) return;
    const raisedAt = Date.now() / 1000;
    const severity = this.settings.severities[fields.kind] ?? severityOf(fields);
    const alarm = { id: (this.log.at(-1)?.id ?? 0) + 1, startedAt: raisedAt, ...fields, severity, raisedAt };
    this.log.push(alarm);
    const cleared = this.log.filter((each) => !isActive(each));
    if (cleared.length > MAX_CLEARED) this.log.splice(this.log.indexOf(cleared[0]), 1);
    this.events.next({ event: "raised", alarm });
  }

  clear(alarm: Alarm, ending: AlarmEnding = {}): void {
    Object.assign(alarm, ending, { clearedAt: Date.now() / 1000 });
    this.events.next({ event: "cleared", alarm });
  }

  private activeAt({ tuner, channel }: AlarmSource): Alarm[] {
    return this.log.filter((alarm) => isActive(alarm) && alarm.tuner === tuner && alarm.channel === channel);
  }
}
