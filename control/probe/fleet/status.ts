// The status that a probe publishes to the fleet each second.
import { z } from "zod";
import { type Alarm, alarmSchema } from "../alarms/alarm.js";
import { readingSchema } from "../reading.js";
import type { Tuner } from "../tuner/tuner.js";
import { type Health, healthSchema } from "../verdict.js";

/** The fleet page may load a thousand statuses, so their lists of alarms and channels are capped. */
const MAX_ALARMS = 10;
const MAX_CHANNELS = 200;

const briefTunerSchema = readingSchema
  .pick({ state: true, standard: true, mode: true, merDb: true, marginDb: true, frequencyHz: true })
  .extend({ name: z.string(), channel: z.string().optional(), channels: z.array(z.string()).optional() });

export const probeStatusSchema = z.object({
  url: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe("of its own dashboard, if its config gives one"),
  health: healthSchema.optional().describe("as its /healthz gives it; absent if it has given none"),
  tuners: z.array(briefTunerSchema),
  alarmCount: z.number().describe("of those that are active"),
  alarms: z.array(
    alarmSchema.pick({
      id: true,
      tuner: true,
      channel: true,
      kind: true,
      severity: true,
      serviceId: true,
      text: true,
      raisedAt: true,
    }),
  ),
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

function summaryOf({ name, channel, channels, reading }: Tuner): ProbeStatus["tuners"][number] {
  const names = channels.all.slice(0, MAX_CHANNELS).map((each) => each.name);
  return briefTunerSchema.parse({ ...reading, name, channel: channel?.name, channels: names });
}

export function statusOf(
  tuners: Tuner[],
  active: Alarm[],
  url: string | undefined,
  health: Health,
): ProbeStatus {
  const alarms = probeStatusSchema.shape.alarms.parse(active.slice(-MAX_ALARMS));
  return { url, health, tuners: tuners.map(summaryOf), alarmCount: active.length, alarms };
}
