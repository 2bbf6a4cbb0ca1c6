// Makes the status that a probe publishes to the fleet each second.
import { worstAlarmsFirst } from "../../dashboard/browser/severity.js";
import { type Alarm, severityOf } from "../alarms/alarm.js";
import { isOverdue, SETTLING_TICKS } from "../reading.js";
import type { Tuner } from "../tuner/tuner.js";
import type { Health } from "../verdict.js";
import { abilitiesOf } from "./abilities.js";
import { briefTunerSchema, MAX_ALARMS, MAX_CHANNELS, type ProbeStatus, probeStatusSchema } from "./member.js";

export const EMPTY_STATUS: ProbeStatus = { tuners: [], alarms: [], alarmCount: 0 };

function summaryOf(tuner: Tuner): ProbeStatus["tuners"][number] {
  const { name, channel, channels, reading, selector, config } = tuner;
  const names = channels.all.slice(0, MAX_CHANNELS).map((each) => each.name);
  const settling = (reading.state === "searching" && selector.ticks < SETTLING_TICKS) || undefined;
  const band = config.base.band ? name : config.base.carrier?.band;
  return briefTunerSchema.parse({
    ...reading,
    ...abilitiesOf(tuner),
    name,
    band,
    channel: channel?.name,
    channels: names,
    settling,
    overdue: isOverdue(tuner) || undefined,
  });
}

/** An earlier release stored and published alarms without a severity. */
export function withSeverities<T extends Pick<Alarm, "kind" | "severity">>(alarms: T[]): T[] {
  return alarms.map((alarm) => ({ ...alarm, severity: severityOf(alarm) }));
}

export function statusOf(
  tuners: Tuner[],
  active: Alarm[],
  url: string | undefined,
  health: Health,
): ProbeStatus {
  const worst = worstAlarmsFirst(withSeverities(active)).slice(0, MAX_ALARMS);
  const alarms = probeStatusSchema.shape.alarms.parse(worst.sort((a, b) => a.id - b.id));
  return { url, health, tuners: tuners.map(summaryOf), alarmCount: active.length, alarms };
}
