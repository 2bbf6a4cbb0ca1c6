// The `noise` section of a probe's config. docs/noise.md describes the same for those who write one.
import { resolve } from "node:path";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { decimal, onOrOff } from "../../common/options/option-types.js";
import { withKeys } from "../../common/options/parse-options.js";
import { noiseOptions } from "../../pnm/noise/options.js";
import { noiseInputSchema, openNoiseInput } from "../../receiver/noise-input.js";
import { isUrl } from "../../receiver/shown-address.js";
import { isRadioUrl } from "../../receiver/sources/radios/open-radio.js";
import type { Problem } from "./issues.js";
import { checkUniqueNames, nameSchema } from "./text.js";

const limitsSchema = z.strictObject({
  ingressDb: decimal(3, 200).default(20),
  impulsesPerSecond: decimal(0.1, 1e6).default(10),
  floorRiseDb: decimal(1, 200).default(6),
  floorDb: decimal(-400, 200).optional(),
});

const watchSchema = z.strictObject({
  name: nameSchema,
  input: z
    .string({ error: "must be a recording or a radio" })
    .min(1, { error: "must not be empty" })
    .refine((input) => input !== "-", { error: "cannot be standard input. Use a named pipe" }),
  loop: onOrOff().default(true),
  ...noiseInputSchema.omit({ duration: true }).shape,
  ...noiseOptions.shape,
  limits: limitsSchema.prefault({}),
});

export const noiseWatchesSchema = z.array(watchSchema).max(64).superRefine(checkUniqueNames).default([]);

export type NoiseWatchConfig = z.output<typeof watchSchema>;
export type NoiseLimits = z.output<typeof limitsSchema>;

/** Resolves each recording's path against `folder`, and opens it. No radio is started. */
export async function noiseProblems(
  watches: NoiseWatchConfig[],
  tuners: { name: string }[],
  folder: string,
): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const [index, watch] of watches.entries()) {
    // Alarms and histories name a watch as they do a tuner.
    if (tuners.some(({ name }) => name === watch.name))
      problems.push({ path: ["noise", index, "name"], text: "is a tuner's too" });
    if (!isRadioUrl(watch.input) && !isUrl(watch.input)) watch.input = resolve(folder, watch.input);
    await openNoiseInput(watch.input, watch).catch((error: unknown) => {
      if (!(error instanceof SettopError)) throw error;
      problems.push({ path: ["noise", index, "input"], text: `cannot be used. ${withKeys(error.message)}` });
    });
  }
  return problems;
}
