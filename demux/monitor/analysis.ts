import { z } from "zod";
import { STREAM_KINDS } from "../si/codecs.js";
import { eventSchema } from "../si/guide.js";
import { mipSchema } from "../si/tables/mip.js";
import { cueSchema } from "../si/tables/scte35.js";
import { faultSchema, faultTotalSchema, notMeasuredSchema } from "./fault.js";
import { SERVICE_FIELDS_SHAPE } from "./fields.js";
import { MONITOR_SHAPE } from "./registry.js";

const bitRate = z.number().optional().describe("the mean, in bit/s; absent for a stream with no clock");
const accessSchema = z.array(z.object({ systemId: z.number(), pid: z.number() }));

const elementaryStreamSchema = z.object({
  pid: z.number(),
  streamType: z.number(),
  kind: z.enum(STREAM_KINDS),
  codec: z.string(),
  languages: z.array(z.string()),
  componentTag: z.number().optional(),
  pages: z
    .array(z.object({ language: z.string(), type: z.number(), page: z.number() }))
    .optional()
    .describe("of teletext or subtitles"),
  scrambled: z.boolean(),
  bitRate,
});

const serviceSchema = z.object({
  id: z.number(),
  name: z.string().optional(),
  provider: z.string().optional(),
  type: z.number().optional(),
  channel: z.string().optional().describe("the logical channel number, or ATSC's major.minor"),
  pmtPid: z.number().optional(),
  pcrPid: z.number().optional(),
  pids: z.array(z.number()).describe("of its elementary streams, ascending"),
  streams: z.array(elementaryStreamSchema),
  scrambled: z.boolean().describe("as its packets show; if none came, as its tables say"),
  conditionalAccess: accessSchema,
  bitRate,
  ...SERVICE_FIELDS_SHAPE,
});

const networkSchema = z.object({
  id: z.number(),
  name: z.string().optional(),
  transportStreams: z.array(
    z.object({
      transportStreamId: z.number(),
      originalNetworkId: z.number(),
      delivery: z.record(z.string(), z.unknown()).optional(),
      services: z.array(z.object({ id: z.number(), channel: z.number().optional() })),
    }),
  ),
});

export const analysisSchema = z.object({
  system: z.enum(["DVB", "ATSC", "ISDB", "MPEG"]),
  packetSize: z.number(),
  packets: z.number(),
  skippedBytes: z.number().describe("that were in no packet"),
  seconds: z
    .number()
    .optional()
    .describe("by the stream's PCRs; without them, nothing that needs a clock is checked"),
  bitRate,
  transportStreamId: z.number().optional(),
  originalNetworkId: z.number().optional(),
  networkName: z.string().optional(),
  continuityErrors: z.number().describe("breaks, not lost packets"),
  utcTimes: z.array(z.string()).describe("the first and the last that the stream announced"),
  localTimeOffsets: z.array(z.object({ country: z.string(), region: z.number(), offsetMinutes: z.number() })),
  services: z.array(serviceSchema),
  otherServices: z.array(
    z.object({
      id: z.number(),
      transportStreamId: z.number(),
      originalNetworkId: z.number().optional(),
      name: z.string().optional(),
    }),
  ),
  events: z.array(eventSchema),
  networks: z.array(networkSchema).describe("this stream's first"),
  bouquets: z.array(networkSchema),
  conditionalAccess: accessSchema.describe("from the CAT"),
  description: z
    .object({ kind: z.string().optional(), station: z.string().optional() })
    .optional()
    .describe("from the TSDT"),
  megaFrame: mipSchema.optional().describe("the last MIP"),
  psipTables: z
    .array(z.object({ tableType: z.number(), pid: z.number(), version: z.number(), bytes: z.number() }))
    .describe("from the MGT"),
  cues: z
    .array(cueSchema.extend({ seconds: z.number().optional() }))
    .describe("SCTE-35: the last thousand, heartbeats apart"),
  runningStatuses: z
    .array(
      z.object({
        transportStreamId: z.number(),
        originalNetworkId: z.number(),
        serviceId: z.number(),
        eventId: z.number(),
        status: z.string(),
        seconds: z.number().optional(),
      }),
    )
    .optional()
    .describe("the last thousand from the RST"),
  discontinuities: z
    .array(z.object({ sourceChanged: z.boolean(), seconds: z.number().optional() }))
    .optional()
    .describe("the last thousand that a partial stream's DIT marks"),
  faults: z.array(faultSchema).describe("in order of start"),
  faultTotals: z.array(faultTotalSchema).describe("by kind, with those that are not listed"),
  droppedFaults: z.number().describe("the old faults that were cut from the list"),
  notMeasured: z.array(notMeasuredSchema).describe("what could not be judged, and why"),
  pids: z.array(
    z.object({
      pid: z.number(),
      packets: z.number(),
      scrambledPackets: z.number(),
      continuityErrors: z.number(),
      bitRate,
    }),
  ),
  ...MONITOR_SHAPE,
});

export type Analysis = z.infer<typeof analysisSchema>;
export type Service = z.infer<typeof serviceSchema>;
export type Network = z.infer<typeof networkSchema>;
