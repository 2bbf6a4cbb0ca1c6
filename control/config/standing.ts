import { z } from "zod";
import { decimal, integer, onOrOff, quantity } from "../../common/options/option-types.js";
import { dividesDay } from "../../receiver/sinks/recording/wall-clock.js";
import { nameSchema, text } from "./text.js";

const MAX_STANDING_RECORDINGS = 1000;

const words = text(z.string({ error: "must be text" }).min(1, { error: "must not be empty" }).max(200));

const standingSchema = z
  .strictObject({
    name: nameSchema,
    service: words.optional(),
    channel: nameSchema.optional(),
    folder: z.string({ error: "must be text" }).min(1, { error: "must not be empty" }).optional(),
    segmentSeconds: integer(1, 86400)
      .refine(dividesDay, { error: "must divide a day, as 900 and 3600 do" })
      .default(3600),
    keepDays: decimal(1e-5, 1e5).optional(),
    maxBytes: quantity(1e5, 1e16).optional(),
    deleteWhenFull: onOrOff().default(false),
  })
  .refine(({ service, channel }) => (service ?? channel) !== undefined, {
    error: "needs a service, or a channel to record the whole multiplex",
  });

/** Each name is a folder's, and some file systems take no notice of letter case. */
export const standingListSchema = z
  .array(standingSchema)
  .max(MAX_STANDING_RECORDINGS)
  .superRefine((items, context) => {
    const names = items.map(({ name }) => name.toLowerCase());
    const index = names.findIndex((name, i) => names.indexOf(name) < i);
    if (index >= 0) context.addIssue({ code: "custom", path: [index, "name"], message: "is used twice" });
  });

export type StandingConfig = z.output<typeof standingSchema>;
