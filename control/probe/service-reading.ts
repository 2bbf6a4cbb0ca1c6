// What a tuner reports every second of its channel's services, faults and cues. Times are in seconds since 1970.
import { z } from "zod";
import { faultSchema } from "../../demux/monitor/fault.js";
import { SERVICE_STATES } from "../../demux/monitor/fields.js";
import { cueSchema } from "../../demux/si/tables/scte35.js";

export const serviceReadingSchema = z.object({
  id: z.number(),
  name: z.string().optional(),
  state: z.enum(SERVICE_STATES),
  since: z.number().optional().describe("when it entered that state"),
  bitRate: z.number().optional(),
  judgedSeconds: z.number().describe("decided since the last reading, like the next two"),
  onAirSeconds: z.number(),
  erroredSeconds: z.number(),
  pcrAccuracyNs: z.number().optional(),
  pcrJitterNs: z.number().optional(),
  pcrOffsetHz: z.number().optional(),
  pcrDriftHzPerSecond: z.number().optional(),
  loudnessLufs: z.number().optional(),
});

export const liveFaultSchema = z.object({
  id: z.string().describe("the same for as long as the fault lasts, and unique on its channel"),
  kind: z.string(),
  priority: z.number().optional().describe("of an indicator of TR 101 290"),
  serviceId: z.number().optional().describe("absent if it is the whole stream's"),
  serviceName: z.string().optional(),
  serviceIds: faultSchema.shape.serviceIds,
  pid: z.number().optional(),
  startedAt: z.number().describe("when it began, not when it was noticed"),
  endedAt: z.number().optional().describe("absent if it still lasts"),
  abandoned: z.boolean().optional().describe("it was ended because its subject is no longer checked"),
  ...faultSchema.pick({ count: true, cause: true, detail: true, merDb: true }).shape,
});

export const networkReadingSchema = z.object({
  datagrams: z.number().describe("since the last reading, like the next two"),
  lostDatagrams: z.number().optional().describe("known only with RTP"),
  reorderedDatagrams: z.number().optional(),
  jitterMs: z.number().optional(),
  delayFactorMs: z.number().optional().describe("of the media delivery index (RFC 4445)"),
  mediaLossRate: z.number().optional().describe("likewise, in transport packets a second"),
});

export const liveCueSchema = cueSchema.extend({
  time: z.number().describe("when it arrived"),
  serviceId: z.number().optional(),
  serviceName: z.string().optional(),
});

export type ServiceReading = z.infer<typeof serviceReadingSchema>;
export type LiveFault = z.infer<typeof liveFaultSchema>;
export type NetworkReading = z.infer<typeof networkReadingSchema>;
export type LiveCue = z.infer<typeof liveCueSchema>;
