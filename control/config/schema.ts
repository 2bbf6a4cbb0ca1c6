// The config file of `settop serve`. docs/probe.md describes the same for those who write one.
import { hostname } from "node:os";
import { z } from "zod";
import { choice, integer, listOf, onOrOff, quantity } from "../../common/options/option-types.js";
import { isRadioUrl } from "../../receiver/sources/radios/open-radio.js";
import { retentionOptions } from "../store/record.js";
import { alarmsSchema } from "./alarms.js";
import { type BandConfig, bandConfigSchema, type CarrierAddress } from "./band.js";
import { collectSchema } from "./collect.js";
import { type Flags, RECEPTION_FLAGS, simulationSchema } from "./flags.js";
import { noiseWatchesSchema } from "./noise.js";
import { plantSchema } from "./plant.js";
import { standingListSchema } from "./standing.js";
import { checkUniqueNames, nameSchema, text, webAddress } from "./text.js";

export { nameSchema };

export const RECORDING_FORMATS = ["ts", "mkv", "mp4"] as const;
const LOG_LEVELS = ["error", "warn", "info", "debug", "silent"] as const;
const MAX_NAME_LENGTH = 60;

const path = z.string({ error: "must be text" }).min(1, { error: "must not be empty" });
const token = text(
  z.string().regex(/^[\w.~-]{16,200}$/, { error: "must be 16 to 200 letters, digits, dots or dashes" }),
);

/** Where one carrier comes from, and how it is received. */
export interface Channel {
  name: string;
  input?: string;
  simulate?: Flags;
  loop: boolean;
  flags: Flags;
  /** It is a whole band, or else one of a band's carriers. */
  band?: BandConfig;
  carrier?: CarrierAddress;
}

const sourceShape = {
  input: path.optional(),
  simulate: simulationSchema.optional(),
  loop: onOrOff().optional(),
  ...RECEPTION_FLAGS,
};

const channelSchema = z.strictObject({ name: nameSchema, ...sourceShape });

function toChannel(given: z.output<typeof channelSchema>, base?: Channel): Channel {
  const { name, input, simulate, loop = base?.loop ?? true, ...flags } = given;
  const source = (input ?? simulate) ? { input, simulate } : { input: base?.input, simulate: base?.simulate };
  return { name, ...source, loop, flags: { ...base?.flags, ...flags } };
}

const tunerSchema = channelSchema
  .extend({
    channels: z.array(channelSchema).max(1000).superRefine(checkUniqueNames).default([]),
    watch: quantity(5, 86400).optional(),
    band: bandConfigSchema.optional(),
  })
  .superRefine(({ band, channels, watch, input = "", ...flags }, context) => {
    const refuse = (message: string): void => context.addIssue({ code: "custom", path: ["band"], message });
    if (band && (channels.length > 0 || watch !== undefined))
      refuse(
        "receives all its carriers at once, so it takes no channels or watch. List them under its carriers",
      );
    if (band && isRadioUrl(input) && !("frequency" in flags)) refuse("needs the radio's frequency beside it");
  })
  .transform(({ channels, watch, band, ...own }) => {
    const base: Channel = { ...toChannel(own), ...(band && { band }) };
    return { name: base.name, base, channels: channels.map((each) => toChannel(each, base)), watch };
  });

/** Each carrier of a band is a tuner too. */
function checkCarrierNames(tuners: z.output<typeof tunerSchema>[], context: z.RefinementCtx): void {
  const names = new Set(tuners.map(({ name }) => name));
  for (const [t, tuner] of tuners.entries()) {
    // A tuner that is wrong has not been transformed.
    for (const [c, { name }] of ("base" in tuner ? (tuner.base.band?.carriers ?? []) : []).entries()) {
      if (names.has(name))
        context.addIssue({
          code: "custom",
          path: [t, "band", "carriers", c, "name"],
          message: "is used twice",
        });
      names.add(name);
    }
  }
}

const recordingsSchema = z.strictObject({
  format: choice(RECORDING_FORMATS).default("ts"),
  paddingSeconds: integer(0, 3600).default(60),
  freeBytes: quantity(0, 1e14).default(200e6),
  standing: standingListSchema.default([]),
});

const limitsSchema = z.strictObject({
  requestsPerMinute: integer(1, 1e7).default(1200),
  uploadBytes: quantity(1e3, 8e6).default(4e6),
  uploadQuotaBytes: quantity(1e4, 1e11).default(2e9),
  clients: integer(1, 1e5).default(200),
  clientBufferBytes: quantity(1e4, 1e9).default(8e6),
  transcodes: integer(0, 64).default(2),
});

export const configSchema = z.strictObject({
  probe: nameSchema.default(() => hostname().slice(0, MAX_NAME_LENGTH)),
  host: path.default("127.0.0.1"),
  port: integer(0, 65535).default(5004),
  hostNames: listOf(path).default([]),
  url: webAddress.optional(),
  token: token.optional(),
  tvToken: token.optional(),
  data: path.optional(),
  redis: path.optional(),
  remoteTuning: onOrOff().default(true),
  ...retentionOptions.shape,
  log: choice(LOG_LEVELS).default("info"),
  tuners: z
    .array(tunerSchema)
    .max(64)
    .superRefine(checkUniqueNames)
    .superRefine(checkCarrierNames)
    .default([]),
  noise: noiseWatchesSchema,
  alarms: alarmsSchema.prefault({}),
  collect: collectSchema.optional(),
  recordings: recordingsSchema.prefault({}),
  plant: plantSchema.prefault({}),
  limits: limitsSchema.prefault({}),
});

export type Config = z.output<typeof configSchema> & { data: string };
export type TunerConfig = Config["tuners"][number];
export type Limits = Config["limits"];
