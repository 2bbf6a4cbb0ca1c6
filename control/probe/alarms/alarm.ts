import { z } from "zod";
import { findingSchema } from "../../../pnm/diagnosis/finding.js";
import { ALARM_KINDS, SEVERITIES } from "../../config/schema.js";

export const alarmSchema = z.object({
  id: z.number(),
  tuner: z.string(),
  channel: z.string(),
  kind: z.enum(ALARM_KINDS),
  text: z.string(),
  severity: z.enum(SEVERITIES).optional().describe("absent only from alarms that an earlier release cleared"),
  serviceId: z.number().optional().describe("if it is one service's"),
  serviceName: z.string().optional(),
  pid: z.number().optional(),
  indicator: z.string().optional().describe("of TR 101 290, for the kind `stream`"),
  serviceIds: z.array(z.number()).optional().describe("if it stands for many services at once"),
  startedAt: z
    .number()
    .optional()
    .describe("when the fault began, in seconds since 1970, like the next four"),
  endedAt: z.number().optional().describe("when the fault ended"),
  raisedAt: z.number(),
  clearedAt: z.number().optional(),
  acknowledgedAt: z.number().optional(),
  abandoned: z.boolean().optional().describe("it was cleared because its channel is no longer watched"),
  finding: findingSchema.optional(),
  capture: z.string().optional().describe("the name of the samples that were saved around it"),
});

export type Alarm = z.infer<typeof alarmSchema>;

export interface AlarmEvent {
  event: "raised" | "cleared";
  alarm: Alarm;
}

export const isActive = ({ clearedAt }: Alarm): boolean => clearedAt === undefined;
