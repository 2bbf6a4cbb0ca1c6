// The requests that the API or another probe may make of a tuner.
import { z } from "zod";
import { scanSchema } from "../../../receiver/scan/scan.js";
import { flagShape, TUNING_FLAGS } from "../../config/flags.js";
import { nameSchema } from "../../config/schema.js";

export const tuningSchema = z.strictObject({
  channel: nameSchema.optional().describe("one of the tuner's; or, with other keys, the name of a new one"),
  ...TUNING_FLAGS,
});

export const scanRequestSchema = z.strictObject(
  flagShape([scanSchema.pick({ plan: true, range: true, standard: true, duration: true })]),
);

const carrierSchema = z.object({
  standard: z.string().optional(),
  mode: z.string().optional(),
  frequencyHz: z.number().optional(),
  frequencyOffsetHz: z.number(),
  widthHz: z.number(),
  merDb: z.number().optional(),
  services: z.array(z.object({ id: z.number(), name: z.string().optional(), scrambled: z.boolean() })),
});

export const scanStatusSchema = z.object({
  state: z.enum(["running", "done", "stopped", "failed"]),
  problem: z.string().optional(),
  carriers: z.array(carrierSchema),
});

export type TuneRequest = z.output<typeof tuningSchema>;
export type ScanStatus = z.infer<typeof scanStatusSchema>;
