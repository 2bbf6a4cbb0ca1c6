// A timer is a rule that makes recordings: at a local time on some days of the week, or of each programme of a series.
import { z } from "zod";
import { choice, listOf, quantity } from "../../../../common/options/option-types.js";
import { RECORDING_FORMATS } from "../../../config/schema.js";
import { Zone } from "../../../store/availability/zone.js";

export const DAY_SECONDS = 86400;
export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;

const CLOCK_ERROR = "must be a time of day, such as 20:00";
const clockTime = z
  .string({ error: CLOCK_ERROR })
  .regex(/^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?$/, { error: CLOCK_ERROR });
const words = z.string().trim().min(1, { error: "must not be empty" }).max(255);

function isZone(name: string): boolean {
  try {
    return new Zone(name).name.length > 0;
  } catch {
    return false;
  }
}

const zoneName = z.string().max(60).refine(isZone, { error: "must be a time zone, such as Europe/Paris" });

const hasOneOf = (keys: string[]) => (value: object) =>
  Object.entries(value).filter(([key, each]) => keys.includes(key) && each !== undefined).length === 1;

const repeatShape = {
  start: clockTime.describe("on the clocks of the time zone"),
  end: clockTime.optional().describe("on the next day, unless it is after the start"),
  durationSeconds: z.number().min(1).max(DAY_SECONDS).optional(),
};
const HAS_LENGTH = [
  hasOneOf(["end", "durationSeconds"]),
  { error: "must have an end or a durationSeconds, and not both" },
] as const;

const repeatSchema = z
  .object({ ...repeatShape, days: z.array(z.enum(WEEKDAYS)).min(1), timeZone: zoneName })
  .refine(...HAS_LENGTH);

const seriesShape = {
  title: words.optional().describe("the whole title, in any letter case"),
  titleContains: words.optional().describe("a part of the title"),
  link: words.optional().describe("one of an event's seriesLinks"),
};
const seriesSchema = z.object(seriesShape).refine(hasOneOf(Object.keys(seriesShape)));

const showingSchema = z.object({
  service: z.string(),
  start: z.number(),
  end: z.number(),
  eventId: z.number().optional(),
  episode: z.string().optional(),
});

export const timerShape = {
  id: z.number(),
  service: z.string().optional().describe("absent if a series is looked for on every service"),
  title: z
    .string()
    .optional()
    .describe("of its recordings, in place of the service's name or the programme's"),
  format: z.enum(RECORDING_FORMATS),
  createdAt: z.number(),
  repeat: repeatSchema.optional(),
  series: seriesSchema.optional(),
};

/** `made` lists the showings for which it has made a recording, so that one that is deleted is not made again. */
export const timerSchema = z
  .object({ ...timerShape, made: z.array(showingSchema) })
  .refine(hasOneOf(["repeat", "series"]))
  .refine(({ repeat, service }) => !repeat || service !== undefined);

export const timerRequestSchema = z
  .strictObject({
    service: z.coerce.string().max(40).optional().describe("its id or its number. A series needs none"),
    repeat: z
      .strictObject({
        ...repeatShape,
        durationSeconds: quantity(1, DAY_SECONDS).optional().describe("in place of an end"),
        days: listOf(choice(WEEKDAYS)).optional().describe("on which it starts (default: all)"),
        timeZone: zoneName.optional().describe("(default: the probe's)"),
      })
      .refine(...HAS_LENGTH)
      .optional(),
    series: z
      .strictObject({
        ...seriesShape,
        eventId: z
          .number()
          .optional()
          .describe("an event of the service's guide: its link, or else its title"),
      })
      .refine(hasOneOf([...Object.keys(seriesShape), "eventId"]), {
        error: "must have just one of title, titleContains, link and eventId",
      })
      .optional(),
    title: z.string().max(200).optional(),
    format: choice(RECORDING_FORMATS).optional(),
  })
  .refine(hasOneOf(["repeat", "series"]), { error: "must have repeat or series, and not both" });

export type Timer = z.infer<typeof timerSchema>;
export type Repeat = z.infer<typeof repeatSchema>;
export type Series = z.infer<typeof seriesSchema>;
export type Showing = z.infer<typeof showingSchema>;
export type TimerRequest = z.output<typeof timerRequestSchema>;
