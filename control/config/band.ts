// A tuner's `band`. docs/band.md describes the same for those who write one.
import { z } from "zod";
import { choice, listOf, onOrOff, quantity } from "../../common/options/option-types.js";
import { bandSchema } from "../../receiver/band/options.js";
import { inputSchema } from "../../receiver/sources/description.js";
import { RECEPTION_FLAGS } from "./flags.js";
import { checkUniqueNames, nameSchema } from "./text.js";

export const MAX_BAND_CARRIERS = 128;

const frequency = quantity(-1e12, 1e12);
const carrierFlags = Object.entries(RECEPTION_FLAGS).filter(
  ([key]) => !(key in inputSchema.shape) && key !== "offset",
);

const carrierSchema = z
  .strictObject({
    ...Object.fromEntries(carrierFlags),
    name: nameSchema,
    frequency,
    priority: onOrOff().default(false),
  })
  .transform(({ name, frequency: hertz, priority, ...flags }) => ({
    name,
    hertz,
    hasPriority: priority,
    flags,
  }));

const settingsSchema = z
  .strictObject({
    ...bandSchema.omit({ priority: true }).shape,
    carriers: z.array(carrierSchema).max(MAX_BAND_CARRIERS).superRefine(checkUniqueNames).default([]),
    ignore: listOf(frequency).default([]),
    others: choice(["expect", "allow", "alarm"]).optional(),
  })
  .transform(({ others, ...rest }) => ({
    ...rest,
    others: others ?? (rest.carriers.length > 0 ? "alarm" : "expect"),
  }));

/** `true` stands for a band with no settings. */
export const bandConfigSchema = z.preprocess((given) => {
  const isOn = onOrOff().safeParse(given).data;
  return isOn === undefined ? given : isOn ? {} : undefined;
}, settingsSchema.optional());

export type BandConfig = z.output<typeof settingsSchema>;

/** Where a channel that is one of a band's carriers lies. */
export interface CarrierAddress {
  band: string;
  /** Its frequency, or its offset in a band whose centre is unknown. */
  hertz: number;
  /** Known for a carrier that the band has found by itself. */
  widthHz?: number;
  hasPriority: boolean;
  /** It may go off the air without an alarm. */
  isOptional: boolean;
}
