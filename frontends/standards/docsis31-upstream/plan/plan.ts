// What a receiver must be told of an upstream: each channel's UCD, and who sends when.
import { z } from "zod";
import { ucdSchema } from "../../../../demux/docsis/ucd.js";

/** The most grants and probes in a plan. */
export const MAX_ALLOCATIONS = 1 << 20;
export const MAX_PLAN_FRAMES = 1 << 22;
export const MAX_PLAN_CHANNELS = 64;
const MAX_SID = 0x3fff;

const upTo = (max: number): z.ZodNumber => z.number().int().min(0).max(max);

const grantSchema = z.object({
  sid: upTo(MAX_SID),
  iuc: upTo(15),
  minislot: upTo(2 ** 32).describe("the first, counting up through each frame from the lowest of frame 0"),
  minislots: upTo(0x3fff),
});

const probeSchema = z.object({
  sid: upTo(MAX_SID),
  frame: upTo(MAX_PLAN_FRAMES),
  symbol: upTo(63),
  startSubcarrier: upTo(7).default(0),
  skip: upTo(7).default(0),
  staggered: z.boolean().default(false),
  equaliserOff: z.boolean().default(false),
  alternatePower: z.boolean().default(false),
});

const channelSchema = z.object({
  ucd: ucdSchema,
  repeatFrames: upTo(MAX_PLAN_FRAMES).min(1).optional().describe("the schedule repeats after so many frames"),
  grants: z.array(grantSchema).max(MAX_ALLOCATIONS),
  probes: z.array(probeSchema).max(MAX_ALLOCATIONS).default([]),
});

const modemSchema = z.object({
  sid: upTo(MAX_SID),
  channelId: upTo(255),
  mac: z.string().regex(/^[\da-f]{2}(:[\da-f]{2}){5}$/i, "must be like 00:00:5e:00:53:10"),
});

export const planSchema = z.object({
  channels: z.array(channelSchema).min(1).max(MAX_PLAN_CHANNELS),
  modems: z.array(modemSchema).max(MAX_ALLOCATIONS).default([]),
  isCut: z.boolean().optional().describe("the capture had more MAPs than a plan holds"),
});

export type UpstreamPlan = z.output<typeof planSchema>;
export type ChannelPlan = z.output<typeof channelSchema>;
export type PlannedProbe = z.output<typeof probeSchema>;
