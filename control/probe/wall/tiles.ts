// A tile is what the service wall shows of one service on one tuner's channel.
import { createHash } from "node:crypto";
import { z } from "zod";
import { rounded } from "../../../common/units.js";
import { servicesOf } from "../../dashboard/browser/service-faults.js";
import type { ServiceAvailability } from "../../store/availability/report-schema.js";
import { isOverdue, type Reading } from "../reading.js";
import { serviceReadingSchema } from "../service-reading.js";
import type { ChannelMeasurements } from "../tuner/channel-measurements.js";
import type { Tuner } from "../tuner/tuner.js";
import type { TvService } from "../tv/lineup.js";

/** Within this many readings of a change of channel, every service has been judged. */
const JUDGING_TICKS = 10;

export const tileSchema = z.object({
  id: z
    .string()
    .regex(/^[\da-f]{16}$/)
    .describe("unique on its probe"),
  tuner: z.string(),
  channel: z.string(),
  serviceId: z.number().optional().describe("absent for an expected service that no table names"),
  ...serviceReadingSchema.pick({ name: true, state: true, since: true, bitRate: true }).shape,
  faults: z.array(z.string()).describe("the kinds of its faults that still last"),
  ageSeconds: z.number().optional().describe("of its state and bit rate; absent if they were never measured"),
  thumbnail: z.object({ time: z.number(), ageSeconds: z.number() }).optional(),
  day: z
    .object({ onAirSeconds: z.number(), offAirSeconds: z.number(), outageCount: z.number() })
    .optional()
    .describe("of the last 24 hours; the rest of them was not measured"),
});

export type Tile = z.infer<typeof tileSchema>;
type Place = Pick<Tile, "tuner" | "channel" | "serviceId" | "name">;

export function tileId({ tuner, channel, serviceId, name }: Place): string {
  return createHash("sha256")
    .update(JSON.stringify([tuner, channel, serviceId ?? name]))
    .digest("hex")
    .slice(0, 16);
}

export function daysOf(services: ServiceAvailability[]): Map<string, Tile["day"]> {
  return new Map(
    services.map(({ id, onAirSeconds, offAirSeconds, outageCount, ...place }) => [
      tileId({ ...place, serviceId: id }),
      { onAirSeconds, offAirSeconds, outageCount },
    ]),
  );
}

const judgedReadings = new WeakMap<ChannelMeasurements, Reading | undefined>();

/** A tuner that returns to a channel needs some seconds to judge it again. Its tiles keep their state meanwhile. */
function judgedReading(tuner: Tuner, channel: string): Reading | undefined {
  const measurements = tuner.measurementsOf(channel);
  const { reading } = measurements;
  const isNew = tuner.channel?.name === channel && tuner.selector.ticks < JUDGING_TICKS;
  const isJudged =
    reading?.services?.length && reading.services.every(({ state }) => state !== "not-measured");
  if (isJudged || !isNew) judgedReadings.set(measurements, reading);
  return judgedReadings.get(measurements) ?? reading;
}

/** A tuner that goes round its channels gives the state of its last visit. One that stays away gives none. */
function channelTiles(tuner: Tuner, channel: string, isMonitored: boolean, listed: TvService[]): Tile[] {
  const { thumbnails } = tuner.measurementsOf(channel);
  const reading = judgedReading(tuner, channel);
  const ageOf = (time: number): number => rounded(Math.max(0, Date.now() / 1000 - time), 1);
  const isJudged = isMonitored && !isOverdue(tuner);
  const measured = reading ? servicesOf(reading) : [];
  const known = new Set(measured.map(({ id }) => id));
  const unmeasured = listed
    .filter(({ serviceId }) => (reading ?? isMonitored) && !known.has(serviceId))
    .map(({ serviceId, name }): (typeof measured)[number] => ({
      id: serviceId,
      name,
      state: "not-measured",
      faults: [],
    }));
  return [...measured, ...unmeasured].map(({ id: serviceId, name, state, since, bitRate, faults }) => {
    const place = { tuner: tuner.name, channel, serviceId, name };
    const time = serviceId === undefined ? undefined : thumbnails.get(serviceId)?.time;
    const kinds = [...new Set(faults.map(({ kind }) => kind))];
    return {
      id: tileId(place),
      ...place,
      ...(isJudged ? { state, since, bitRate, faults: kinds } : { state: "not-measured", faults: [] }),
      ageSeconds: reading && ageOf(reading.time),
      thumbnail: time === undefined ? undefined : { time, ageSeconds: ageOf(time) },
    };
  });
}

/** The line-up supplies the services that the tuner has seen before and cannot judge now. */
export function tilesOf(tuners: Tuner[], lineup: TvService[]): Tile[] {
  const listed = new Map<string, TvService[]>();
  for (const service of lineup)
    listed.set(service.channel, [...(listed.get(service.channel) ?? []), service]);
  return tuners.flatMap((tuner) => {
    const monitored = new Set(tuner.monitoredChannels);
    return tuner.channels.all.flatMap(({ name }) =>
      channelTiles(tuner, name, monitored.has(name), listed.get(name) ?? []),
    );
  });
}
