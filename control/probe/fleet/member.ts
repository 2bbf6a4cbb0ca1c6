// What a probe tells the fleet of itself.
import { z } from "zod";
import { alarmSchema } from "../alarms/alarm.js";
import { readingSchema } from "../reading.js";
import { healthSchema } from "../verdict.js";
import { abilitiesSchema } from "./abilities.js";

/** The fleet page may load a thousand statuses, so their lists of alarms and channels are capped. */
export const MAX_ALARMS = 10;
export const MAX_CHANNELS = 200;

export const briefTunerSchema = readingSchema
  .pick({ state: true, standard: true, mode: true, merDb: true, marginDb: true, frequencyHz: true })
  .extend({
    name: z.string(),
    channel: z.string().optional(),
    channels: z.array(z.string()).optional(),
    band: z.string().optional().describe("that it is, or whose carrier it is"),
    ...abilitiesSchema.shape,
    overdue: z.boolean().optional().describe("it has stopped reporting, so the rest is out of date"),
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
