// A band as the API shows it.
import { z } from "zod";
import { CARRIER_STATES } from "../../../receiver/band/events.js";
import { type Alarm, severityOf } from "../alarms/alarm.js";
import { picturesSchema, readingSchema } from "../reading.js";
import type { Tuner } from "../tuner/tuner.js";
import type { Band } from "./band.js";
import { isAlarmOf } from "./band-alarms.js";
import { type BandCarrier, bandCarrierSchema, placeOf } from "./reading.js";

const carrierViewSchema = bandCarrierSchema
  .pick({
    channel: true,
    standard: true,
    mode: true,
    widthHz: true,
    levelDbfs: true,
    aboveNoiseDb: true,
    problem: true,
  })
  .partial()
  .extend({
    frequencyHz: z.number().describe("or its offset from the centre, if that is unknown"),
    state: z.enum([...CARRIER_STATES, "not-measured"]),
    health: z.enum(["good", "watch", "bad", "not-measured"]),
    origin: z.enum(["config", "found"]),
    merDb: z.number().optional(),
    marginDb: z.number().optional(),
    alarms: z.array(z.string()).describe("the texts of those that are active"),
  });

export const bandViewSchema = z.object({
  name: z.string().describe("of its tuner"),
  reading: readingSchema.pick({ time: true, state: true, problem: true, frequencyHz: true, levelDbfs: true }),
  load: z.number().optional().describe("the share of real time that decoding takes"),
  carriers: z.array(carrierViewSchema).describe("lowest first"),
  spectrum: picturesSchema.shape.spectrum,
});

export type BandView = z.infer<typeof bandViewSchema>;
export type CarrierView = z.infer<typeof carrierViewSchema>;

/** Only a carrier that is being decoded is called good. */
function healthOf(state: CarrierView["state"], alarms: Alarm[], isMissed: boolean): CarrierView["health"] {
  if (alarms.some((alarm) => ["critical", "major"].includes(severityOf(alarm)))) return "bad";
  if (alarms.length > 0 || isMissed || state === "searching" || state === "failed") return "watch";
  return state === "locked" ? "good" : "not-measured";
}

function carrierView(
  band: Band,
  tuner: Tuner | undefined,
  seen: BandCarrier | undefined,
  active: Alarm[],
): CarrierView {
  const address = tuner?.config.base.carrier;
  const { merDb, marginDb, problem = seen?.problem, state: own } = tuner?.reading ?? {};
  const state =
    seen?.state ?? (band.reading && (own !== "idle" || tuner?.isGone) ? "absent" : "not-measured");
  const alarms = active.filter(
    (alarm) => alarm.tuner === tuner?.name || (seen && alarm.tuner === band.name && isAlarmOf(alarm, seen)),
  );
  return {
    ...seen,
    ...{ merDb, marginDb, problem, state },
    channel: tuner?.name,
    frequencyHz: seen ? placeOf(seen).centreHz : (address?.hertz ?? 0),
    widthHz: seen?.widthHz ?? address?.widthHz,
    health: healthOf(state, alarms, own === "searching"),
    origin: address && address.widthHz === undefined ? "config" : "found",
    alarms: alarms.map(({ text }) => text),
  };
}

export function bandView(band: Band, active: Alarm[]): BandView {
  const { name, tuner, reading } = band;
  const seen = reading?.carriers ?? [];
  const channels = band.carriers.map((each) =>
    carrierView(
      band,
      each,
      seen.find(({ channel }) => channel === each.name),
      active,
    ),
  );
  const others = seen
    .filter(({ channel, state }) => channel === undefined && state !== "absent")
    .map((each) => carrierView(band, undefined, each, active));
  return {
    name,
    reading: tuner.reading,
    load: reading?.load,
    carriers: [...channels, ...others].sort((a, b) => a.frequencyHz - b.frequencyHz),
    spectrum: reading && tuner.measurementsOf(name).pictures.spectrum,
  };
}
