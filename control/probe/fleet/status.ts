// The status that a probe publishes to the fleet each second.
import { z } from "zod";
import { worstAlarmsFirst } from "../../dashboard/browser/severity.js";
import { type Alarm, alarmSchema, severityOf } from "../alarms/alarm.js";
import { readingSchema, SETTLING_TICKS } from "../reading.js";
import type { Tuner } from "../tuner/tuner.js";
import { type Health, healthSchema } from "../verdict.js";

/** The fleet page may load a thousand statuses, so their lists of alarms and channels are capped. */
const MAX_ALARMS = 10;
const MAX_CHANNELS = 200;

const briefTunerSchema = readingSchema
  .pick({ state: true, standard: true, mode: true, merDb: true, marginDb: true, frequencyHz: true })
  .extend({
    name: z.string(),
    channel: z.string().optional(),
    channels: z.array(z.string()).optional(),
    band: z.string().optional().describe("that it is, or whose carrier it is"),
    settling: z
      .boolean()
      .optional()
      .describe("it has only just changed channel, so it may not have locked yet"),
  });

export const probeStatusSchema = z.object({
  url: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe("of its own dashboard, if its config gives one"),
  health: healthSchema.optional().describe("as its /healthz gives it; absent if it has given none"),
  tuners: z.array(briefTunerSchema),
  alarmCount: z.number().describe("of those that are active"),
  alarms: z
    .array(
      alarmSchema.pick({
        id: true,
        tuner: true,
        channel: true,
        kind: true,
        severity: true,
        serviceId: true,
        text: true,
        startedAt: true,
        raisedAt: true,
      }),
    )
    .describe(`the worst ${MAX_ALARMS} of them, oldest first`),
});

export const memberSchema = probeStatusSchema.extend({
  name: z.string(),
  own: z.boolean().describe("it is the probe that answers"),
  silent: z.boolean(),
  ageSeconds: z.number().describe("of what it last said"),
});

export type ProbeStatus = z.infer<typeof probeStatusSchema>;
export type FleetMember = z.infer<typeof memberSchema>;

export const EMPTY_STATUS: ProbeStatus = { tuners: [], alarms: [], alarmCount: 0 };

function summaryOf({
  name,
  channel,
  channels,
  reading,
  selector,
  config,
}: Tuner): ProbeStatus["tuners"][number] {
  const names = channels.all.slice(0, MAX_CHANNELS).map((each) => each.name);
  const settling = (reading.state === "searching" && selector.ticks < SETTLING_TICKS) || undefined;
  const band = config.base.band ? name : config.base.carrier?.band;
  return briefTunerSchema.parse({
    ...reading,
    name,
    band,
    channel: channel?.name,
    channels: names,
    settling,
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
