// A tuner as the API shows it.
import { z } from "zod";
import { assessmentSchema } from "../../pnm/diagnosis/assessment.js";
import { flagsSchema } from "../config/flags.js";
import type { Channel } from "../config/schema.js";
import { abilitiesOf, abilitiesSchema } from "../probe/fleet/abilities.js";
import { isOverdue, readingSchema, signallingSchema } from "../probe/reading.js";
import { liveCueSchema } from "../probe/service-reading.js";
import { scanStatusSchema } from "../probe/tuner/requests.js";
import type { Tuner } from "../probe/tuner/tuner.js";

/** A tuner may have hundreds of channels, so their lists are left out. */
const briefReadingSchema = readingSchema.omit({ services: true, faults: true, notMeasured: true });

const channelSchema = z.object({
  name: z.string(),
  added: z.boolean().describe("by a scan or a request, so it can be removed"),
  options: flagsSchema,
  reading: briefReadingSchema.optional().describe("the last that was made on it"),
});

export const tunerSchema = z.object({
  name: z.string(),
  band: z
    .string()
    .optional()
    .describe("its own name if it is a band, or that of the band whose carrier it is"),
  channel: z.string().optional().describe("where it is now"),
  pinned: z.string().optional().describe("where it was told to stay"),
  watchSeconds: z.number().optional().describe("on each channel of its round"),
  ...abilitiesSchema.shape,
  reading: readingSchema,
  viewers: z.number(),
  recordings: z.number(),
  restarts: z.number().describe("of its thread"),
  channels: z.array(channelSchema),
  scan: scanStatusSchema.optional().describe("the last"),
});

export const tunerDetailSchema = tunerSchema.extend({
  signalling: signallingSchema.optional(),
  line: assessmentSchema
    .optional()
    .describe("the last judgement of the line, where the standard has an equaliser"),
  streamErrors: z
    .array(z.object({ name: z.string(), priority: z.number(), count: z.number() }))
    .describe("of TR 101 290 on this channel, since the probe started"),
  transportPackets: z.number().describe("among which they were counted"),
  overdue: z.boolean().describe("it has stopped reporting, so its reading is out of date"),
  thumbnails: z.array(z.object({ serviceId: z.number(), time: z.number() })).describe("that can be fetched"),
  cues: z.array(liveCueSchema).describe("the last of SCTE-35 on this channel"),
});

export type TunerView = z.infer<typeof tunerSchema>;
export type TunerDetail = z.infer<typeof tunerDetailSchema>;

function channelView(tuner: Tuner, { name, flags }: Channel): z.infer<typeof channelSchema> {
  return {
    name,
    added: !tuner.channels.isConfigured(name),
    options: flags,
    reading: tuner.measurementsOf(name).reading,
  };
}

export function tunerView(tuner: Tuner): TunerView {
  const { name, channel, selector, config, reading, reservations, thread, channels, scanning } = tuner;
  return {
    name,
    band: config.base.band ? name : config.base.carrier?.band,
    channel: channel?.name,
    pinned: selector.pinned?.name,
    watchSeconds: config.watch,
    ...abilitiesOf(tuner),
    reading,
    viewers: reservations.count("viewer"),
    recordings: reservations.count("recording"),
    restarts: thread.restarts,
    channels: channels.all.map((each) => channelView(tuner, each)),
    scan: scanning,
  };
}

export function tunerDetail(tuner: Tuner): TunerDetail {
  const latest = tuner.channel && tuner.measurementsOf(tuner.channel.name);
  const streamErrors = [...(latest?.totals.streamErrors ?? [])].map(([name, total]) => ({ name, ...total }));
  return {
    ...tunerView(tuner),
    signalling: latest?.signalling,
    line: latest?.line?.assessment,
    streamErrors,
    transportPackets: latest?.totals.transportPackets ?? 0,
    overdue: isOverdue(tuner),
    thumbnails: [...(latest?.thumbnails.values() ?? [])].map(({ serviceId, time }) => ({ serviceId, time })),
    cues: latest?.cues ?? [],
  };
}
