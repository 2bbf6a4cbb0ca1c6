import { z } from "zod";
import { findingSchema } from "../../../pnm/diagnosis/finding.js";
import { ALARM_KINDS, type AlarmKind, SEVERITIES, type Severity } from "../../config/alarms.js";

export const alarmSchema = z.object({
  id: z.number(),
  tuner: z.string(),
  channel: z.string(),
  kind: z.enum(ALARM_KINDS),
  text: z.string(),
  severity: z.enum(SEVERITIES).optional(),
  serviceId: z.number().optional().describe("if it is one service's"),
  serviceName: z.string().optional(),
  pid: z.number().optional(),
  frequencyHz: z
    .number()
    .optional()
    .describe("of an unexpected carrier; its offset, if the band's centre is unknown"),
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
  capture: z.string().optional().describe("the name of what was saved around it"),
  captureFiles: z.array(z.string()).optional().describe("its files"),
});

export type Alarm = z.infer<typeof alarmSchema>;

export type AlarmEnding = Pick<Alarm, "endedAt" | "abandoned">;

export interface AlarmEvent {
  event: "raised" | "cleared";
  alarm: Alarm;
}

export const isActive = ({ clearedAt }: Alarm): boolean => clearedAt === undefined;

// prettier-ignore
const USUAL_SEVERITIES: Record<AlarmKind, Severity> = {
  lock: "critical", outage: "critical",
  scrambled: "major", track: "major", black: "major", frozen: "major", silent: "major", errors: "major", stream: "major",
  unexpected: "major", margin: "minor", noise: "minor", line: "warning",
};

/** An alarm that an earlier release stored has no severity of its own. */
export function severityOf({ kind, severity }: Pick<Alarm, "kind" | "severity">): Severity {
  return severity ?? USUAL_SEVERITIES[kind];
}
