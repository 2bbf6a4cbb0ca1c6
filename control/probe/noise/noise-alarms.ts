// Raises and clears the alarms of one return band, from its report of each second.
import { rounded } from "../../../common/units.js";
import { dbText, type Finding, findingSchema, isSameFault } from "../../../pnm/diagnosis/finding.js";
import type { NoiseReport } from "../../../pnm/noise/report.js";
import type { AlarmSettings } from "../../config/alarms.js";
import type { NoiseLimits } from "../../config/noise.js";
import type { Alarm, AlarmEnding } from "../alarms/alarm.js";
import { extended, type Streak } from "../alarms/streak.js";
import { UsualFloor } from "./usual-floor.js";

/** A rate of impulses must fall to this share of its limit to be over. */
const CLEARING_RATE_SHARE = 0.5;

export interface NoiseAlarmActions {
  active(): Alarm[];
  raise(fields: Pick<Alarm, "kind" | "text" | "finding" | "startedAt">): void;
  clear(alarm: Alarm, ending: AlarmEnding): void;
}

export class NoiseAlarms {
  private readonly floor: UsualFloor;
  private rising: (Streak & { finding: Finding })[] = [];
  private readonly falling = new WeakMap<Alarm, Streak>();
  private outage?: Streak;

  constructor(
    private readonly limits: NoiseLimits,
    private readonly settings: AlarmSettings,
    private readonly actions: NoiseAlarmActions,
  ) {
    this.floor = new UsualFloor(limits.floorRiseDb);
  }

  /** The usual floor is not stored, so after a restart nothing could tell when a rise is over. */
  abandonFloor(): void {
    for (const alarm of this.actions.active())
      if (alarm.finding?.kind === "noise-floor" && this.limits.floorDb === undefined)
        this.actions.clear(alarm, { abandoned: true });
  }

  /** For a second without samples. The other alarms stay as they are, since nothing was measured. */
  addOutage(problem: string, time: number): void {
    const alarm = this.actions.active().find(({ kind }) => kind === "lock");
    this.outage = extended(this.outage, time);
    if (alarm) this.falling.delete(alarm);
    else if (this.outage.length >= this.settings.raiseSeconds)
      this.actions.raise({
        kind: "lock",
        text: `The return band is not measured. ${problem}`,
        startedAt: this.outage.since,
      });
  }

  add(report: NoiseReport, time: number): void {
    const riseDb = this.floor.add(report.floor.densityDb);
    const { hysteresisDb, clearSeconds } = this.settings;
    const lingering = this.faultsOf(report, riseDb, hysteresisDb, CLEARING_RATE_SHARE);
    this.outage = undefined;
    for (const alarm of this.actions.active()) {
      const { finding } = alarm;
      if (finding?.kind === "impulse-noise" && !report.impulseNoise) continue;
      const streak = extended(this.falling.get(alarm), time);
      if (finding && lingering.some((each) => isSameFault(each, finding))) this.falling.delete(alarm);
      else if (streak.length < clearSeconds) this.falling.set(alarm, streak);
      else this.actions.clear(alarm, { endedAt: streak.since });
    }
    this.raiseLasting(this.faultsOf(report, riseDb, 0, 1), time);
  }

  private raiseLasting(faults: Finding[], time: number): void {
    const { actions, settings } = this;
    const isRaised = (fault: Finding): boolean =>
      actions.active().some(({ finding }) => finding && isSameFault(finding, fault));
    this.rising = faults
      .filter((finding) => !isRaised(finding))
      .map((finding) => ({
        finding,
        ...extended(
          this.rising.find((each) => isSameFault(each.finding, finding)),
          time,
        ),
      }));
    for (const { finding, length, since } of this.rising) {
      const hasRoom =
        actions.active().filter((alarm) => alarm.finding?.kind === finding.kind).length < settings.maxPerKind;
      if (length >= settings.raiseSeconds && hasRoom && !isRaised(finding))
        actions.raise({
          kind: "noise",
          text: finding.text,
          finding: findingSchema.parse(finding),
          startedAt: since,
        });
    }
  }

  /** What is over its limit, when levels are given `slackDb` and the rate's limit is scaled by `rateShare`. */
  private faultsOf(report: NoiseReport, riseDb: number, slackDb: number, rateShare: number): Finding[] {
    const { ingressDb, impulsesPerSecond } = this.limits;
    const faults = report.findings.filter(({ kind, levelDb = 0, rateHz = 0 }) => {
      if (kind === "ingress") return levelDb >= ingressDb - slackDb;
      return kind !== "impulse-noise" || rateHz >= rateShare * impulsesPerSecond;
    });
    return [...this.floorFaults(report, riseDb, slackDb), ...faults];
  }

  /** A limit on the floor itself takes the place of the limit on its rise. */
  private floorFaults(
    { floor: { densityDb }, unit }: NoiseReport,
    riseDb: number,
    slackDb: number,
  ): Finding[] {
    const { floorDb, floorRiseDb } = this.limits;
    const levelDb = rounded(floorDb === undefined ? riseDb : densityDb - floorDb, 1);
    if (levelDb < (floorDb === undefined ? floorRiseDb : 0) - slackDb) return [];
    const over = floorDb === undefined ? "its usual level" : "its limit";
    const text = `The noise floor is ${densityDb.toFixed(1)} ${unit}/Hz, which is ${dbText(levelDb)} over ${over}.`;
    return [{ kind: "noise-floor", levelDb, text }];
  }
}
