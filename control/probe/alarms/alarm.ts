import { z } from "zod";
import { findingSchema } from "../../../pnm/diagnosis/finding.js";
import { ALARM_KINDS } from "../../config/schema.js";

export const alarmSchema = z.object({
  id: z.number(),
  tuner: z.string(),
  channel: z.string(),
  kind: z.enum(ALARM_KINDS),
  text: z.string(),
  raisedAt: z.number().describe("in seconds since 1970, like the next two"),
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
