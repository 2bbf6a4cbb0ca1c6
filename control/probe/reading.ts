// The measurements that a tuner reports every second.
import { z } from "zod";
import { notMeasuredSchema } from "../../demux/monitor/fault.js";
import { indicatorSchema } from "../../demux/monitor/indicators.js";
import { reportSchema } from "../../receiver/report.js";
import { feedStatusSchema } from "../../receiver/sources/feeds/status.js";
import { liveFaultSchema, networkReadingSchema, serviceReadingSchema } from "./service-reading.js";

/** A tuner has this many readings to lock after a change of channel. */
export const SETTLING_TICKS = 3;

export const readingSchema = z.object({
  time: z.number().describe("in seconds since 1970"),
  state: z.enum(["idle", "searching", "locked", "scanning", "ended", "failed"]),
  problem: z.string().optional().describe("why nothing is received, where that is known"),
  noInputSince: z.number().optional().describe("no samples or usable packets have come since then"),
  standard: z.string().optional(),
  mode: z.string().optional(),
  merDb: z.number().optional(),
  marginDb: z.number().optional().describe("over the standard's threshold for the most robust mode in use"),
  frequencyHz: z.number().optional(),
  frequencyOffsetHz: z.number().optional(),
  levelDbfs: z.number().optional().describe("of all that the radio takes in"),
  bitRate: z.number().optional().describe("of the packets delivered, or else of the bursts"),
  blocks: z.number().optional().describe("FEC blocks since the last reading"),
  failedBlocks: z.number().optional().describe("those that were uncorrectable"),
  transportPackets: z.number().optional().describe("delivered, likewise"),
  streamErrors: z
    .array(indicatorSchema.pick({ name: true, priority: true, count: true }))
    .optional()
    .describe("of TR 101 290, likewise"),
  services: z.array(serviceReadingSchema).optional(),
  faults: z
    .array(liveFaultSchema)
    .optional()
    .describe("those that last, and those that ended since the last reading"),
  notMeasured: z.array(notMeasuredSchema).optional(),
  network: networkReadingSchema.optional().describe("of a UDP or RTP input"),
  feed: feedStatusSchema
    .optional()
    .describe("of a network tuner, a DVB card or a feed, since it was last tuned"),
  load: z.number().optional().describe("the share of the time that the tuner's thread was busy"),
});

export const signallingSchema = reportSchema.pick({
  parameters: true,
  notes: true,
  impairments: true,
  spectrumMask: true,
  alerts: true,
  serviceList: true,
});

export const picturesSchema = z.object({
  spectrum: z
    .object({
      firstHz: z.number(),
      lastHz: z.number(),
      absolute: z.boolean().describe("otherwise they count from the centre"),
      levelsDb: z.array(z.number()).describe("in dBFS a bin"),
    })
    .optional(),
  constellation: z.array(z.number()).optional().describe("I and Q in turn"),
});

export type Reading = z.infer<typeof readingSchema>;
export type Signalling = z.infer<typeof signallingSchema>;
export type Pictures = z.infer<typeof picturesSchema>;

/** A tuner reports every second, so one whose last reading is older than this has hung, and measures nothing. */
const MAX_READING_AGE_SECONDS = 5;

export const isOverdue = ({ reading }: { reading: Reading }): boolean =>
  Date.now() / 1000 - reading.time > MAX_READING_AGE_SECONDS;
