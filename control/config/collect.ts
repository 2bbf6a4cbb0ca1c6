// The `collect` section of a config file. docs/collecting.md describes the same for those who write one.
import { z } from "zod";
import { decimal, listOf } from "../../common/options/option-types.js";
import { plantSettings } from "../../simulator/plant/plant.js";
import { endpointSchema, rangeSchema } from "../collect/endpoints.js";
import { pollOptions, testOptions, testsSchema, tftpOptions } from "../collect/settings.js";
import { checkUniqueNames, nameSchema } from "./text.js";
import { credentialsSchema } from "./snmp.js";

const MAX_TARGETS = 200;
const MAX_LISTED_MODEMS = 20_000;
const MAX_SIMULATED_MODEMS = 1000;
const MONTH_SECONDS = 31 * 86_400;

const targetShape = z.strictObject({
  name: nameSchema,
  cmts: endpointSchema.optional(),
  modems: z.array(endpointSchema).max(MAX_LISTED_MODEMS).default([]),
  simulate: plantSettings.strict().optional(),
  ranges: listOf(rangeSchema).default([]),
  snmp: credentialsSchema.optional(),
  cmtsSnmp: credentialsSchema.optional(),
  pollEverySeconds: decimal(1, MONTH_SECONDS).default(3600),
  tests: testsSchema.default([]),
  testEverySeconds: decimal(1, MONTH_SECONDS).default(86_400),
  measureNow: testsSchema.optional(),
  ...pollOptions.shape,
  ...testOptions.shape,
});

function checkTarget(target: z.output<typeof targetShape>, context: z.RefinementCtx): void {
  const { cmts, modems, simulate, ranges, snmp, cmtsSnmp, spectrumFirst, spectrumLast } = target;
  const refuse = (message: string, ...path: string[]): void =>
    context.addIssue({ code: "custom", message, path });
  const isReal = cmts !== undefined || modems.length + ranges.length > 0;
  if (isReal === (simulate !== undefined)) refuse("needs a cmts, modems or ranges, or else simulate");
  if (isReal && !snmp) refuse("needs snmp, with the modems' community or user");
  if (cmts && ranges.length === 0) refuse("needs ranges, which hold the addresses of its modems");
  if (cmtsSnmp && !cmts) refuse("needs a cmts beside it", "cmtsSnmp");
  if (spectrumLast < spectrumFirst) refuse("must not be below spectrumFirst", "spectrumLast");
  if (simulate && simulate.modems > MAX_SIMULATED_MODEMS)
    refuse(`must be at most ${MAX_SIMULATED_MODEMS}`, "simulate", "modems");
}

export const collectSchema = z.strictObject({
  targets: z
    .array(targetShape.superRefine(checkTarget))
    .min(1, { error: "must have a target" })
    .max(MAX_TARGETS)
    .superRefine(checkUniqueNames),
  takeoverSeconds: decimal(3, 3600).default(30),
  ...tftpOptions.shape,
});

export type CollectConfig = z.output<typeof collectSchema>;
export type TargetConfig = CollectConfig["targets"][number];
