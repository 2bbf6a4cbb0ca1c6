// What a tuner remembers of a channel, so that a fault outlasts a visit to another channel and a restart.
import { createHash } from "node:crypto";
import { z } from "zod";
import type { Channel } from "../config/schema.js";
import { isOpen } from "./fault-kinds.js";
import type { Reading } from "./reading.js";
import { liveFaultSchema, serviceReadingSchema } from "./service-reading.js";

const serviceMemorySchema = serviceReadingSchema.pick({ id: true, name: true, state: true, since: true });

export const channelMemorySchema = z.object({
  channel: z.string(),
  source: z.string().describe("it holds only while the channel comes from this"),
  time: z.number(),
  services: z.array(serviceMemorySchema),
  faults: z.array(liveFaultSchema),
});

export type ServiceMemory = z.infer<typeof serviceMemorySchema>;
export type ChannelMemory = z.infer<typeof channelMemorySchema>;

/** An input's address may hold a secret, so it is stored as a hash. */
export function sourceOf({
  input,
  simulate,
  flags: { frequency, offset, stream, pid, plp, flow, polarisation, satellite, channelName },
}: Channel): string {
  const tuning = [polarisation, satellite, channelName].filter((value) => value !== undefined);
  const identity = JSON.stringify([
    input,
    simulate?.standard,
    frequency,
    offset,
    stream,
    pid,
    plp,
    flow,
    ...tuning,
  ]);
  return createHash("sha256").update(identity).digest("hex").slice(0, 16);
}

/** A service that is not being measured is remembered as it was when it last was. */
export function memoryOf(
  channel: Channel,
  reading: Reading,
  earlier: ChannelMemory | undefined,
): ChannelMemory {
  const { time, services = [], faults = [] } = reading;
  const known = new Map(earlier?.services.map((service) => [service.id, service]));
  const remember = ({ id, name, state, since }: ServiceMemory): ServiceMemory =>
    (state === "not-measured" ? known.get(id) : undefined) ?? { id, name, state, since };
  return {
    channel: channel.name,
    source: sourceOf(channel),
    time,
    services: services.map(remember),
    faults: faults.filter(isOpen),
  };
}

/** It changes when the memory is worth saving. Faults of single errors come and go too often for that. */
export function digestOf({ services = [], faults = [] }: Partial<ChannelMemory> = {}): string {
  const standing = faults.filter(({ count }) => count === undefined).map(({ id }) => id);
  return JSON.stringify([services, standing.sort()]);
}
