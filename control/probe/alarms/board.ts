import { Subject } from "rxjs";
import { FaultFollower } from "../../../pnm/diagnosis/fault-follower.js";
import type { Finding } from "../../../pnm/diagnosis/finding.js";
import type { AlarmSettings } from "../../config/schema.js";
import type { Reading } from "../reading.js";
import { findOrRefuse } from "../refusal.js";
import { type Alarm, type AlarmEvent, isActive } from "./alarm.js";
import { type Verdict, verdictsOn } from "./rules.js";

/** The log keeps so many that have cleared. */
const MAX_CLEARED = 1000;

export type Place = Pick<Alarm, "tuner" | "channel">;

/** Margins and errors have alarms of their own, and an echo within the guard interval is how OFDM is meant to work. */
function isLineFault({ kind, withinGuard }: Finding): boolean {
  return kind !== "margin" && kind !== "errors" && withinGuard !== true;
}

/** Raises and clears alarms. Time counts only while a channel is heard, so a round of channels needs nothing more. */
export class AlarmBoard {
  readonly events = new Subject<AlarmEvent>();
  /** Verdicts in a row that go against each alarm's present state. */
  private readonly streaks = new Map<string, number>();
  private readonly follower = new FaultFollower();

  /** `log` is oldest first, and is changed in place. */
  constructor(
    readonly log: Alarm[],
    private readonly settings: AlarmSettings,
  ) {}

  get active(): Alarm[] {
    return this.log.filter(isActive);
  }

  takeReading(place: Place, reading: Reading, ticks: number): void {
    for (const verdict of verdictsOn(reading, this.settings, ticks)) this.weigh(place, verdict);
  }

  takeFindings(place: Place, all: Finding[]): void {
    const standing = this.activeAt(place, "line");
    const faults = standing.flatMap(({ finding }) => finding ?? []);
    const { fresh, over } = this.follower.compare(faults, all.filter(isLineFault));
    for (const alarm of standing) if (alarm.finding && over.includes(alarm.finding)) this.clear(alarm);
    for (const finding of fresh) this.raise({ ...place, kind: "line", text: finding.text, finding });
  }

  /** Clears the alarms that nothing will ever judge again. */
  abandon(isWatched: (place: Place) => boolean): void {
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

  private activeAt({ tuner, channel }: Place, kind: Alarm["kind"]): Alarm[] {
    return this.active.filter(
      (alarm) => alarm.tuner === tuner && alarm.channel === channel && alarm.kind === kind,
    );
  }

  private weigh(place: Place, { kind, fault, isSound, persistence }: Verdict): void {
    const key = [place.tuner, place.channel, kind].join("/");
    const alarm = this.activeAt(place, kind).at(0);
    const goesAgainst = alarm ? isSound : fault !== undefined;
    const streak = goesAgainst ? (this.streaks.get(key) ?? 0) + 1 : 0;
    const turns = streak >= (alarm ? this.settings.clearSeconds : persistence);
    if (turns || streak === 0) this.streaks.delete(key);
    else this.streaks.set(key, streak);
    if (turns && alarm) this.clear(alarm);
    else if (turns) this.raise({ ...place, kind, text: fault ?? "" });
  }

  private raise(facts: Omit<Alarm, "id" | "raisedAt">): void {
    if (!this.settings.kinds.includes(facts.kind)) return;
    const alarm = { id: (this.log.at(-1)?.id ?? 0) + 1, ...facts, raisedAt: Date.now() / 1000 };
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
