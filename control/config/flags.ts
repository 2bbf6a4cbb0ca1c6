// The flags of `receive` and `generate`, as keys of a config file or a request.
import { z } from "zod";
import { choice, onOrOff } from "../../common/options/option-types.js";
import { sideFilesOf, STANDARD_IDS, standardById, STANDARDS } from "../../frontends/registry.js";
import { receiveSchema } from "../../receiver/pipeline.js";
import { lineOptions } from "../../receiver/line/line-monitor.js";
import { bandCarrierSchema } from "../../simulator/band.js";
import { signalSchema } from "../../simulator/signal.js";

/** Values in the form in which the command line gives them. */
export const flagsSchema = z.record(z.string(), z.union([z.string(), z.boolean()]).optional());
export type Flags = z.infer<typeof flagsSchema>;

type FlagShape = Record<string, z.ZodOptional<z.ZodType<string | boolean>>>;

const scalar = z.union([z.string().max(200), z.number(), z.boolean()]);

/** Takes a value that every one of `fields` can read. A list is its items with commas between. */
function flag(fields: z.ZodType[]): FlagShape[string] {
  const given = z.union([scalar, z.array(scalar).max(100)], {
    error: "must be a short value, or a list of them",
  });
  const read = given.transform((value, context) => {
    const text = String(value);
    const readings = [text, onOrOff().safeParse(text).data ?? text];
    const fitting = readings.find((each) => fields.every((field) => field.safeParse(each).success));
    if (fitting !== undefined) return fitting;
    const [{ message }] = fields.flatMap((field) => field.safeParse(text).error?.issues ?? []);
    context.addIssue({ code: "custom", message });
    return z.NEVER;
  });
  return read.optional().describe(fields[0].description ?? "");
}

export function flagShape(schemas: z.ZodObject[]): FlagShape {
  const fields = new Map<string, z.ZodType[]>();
  for (const { shape } of schemas) {
    for (const [key, field] of Object.entries(shape) as [string, z.ZodType][])
      fields.set(key, [...(fields.get(key) ?? []), field]);
  }
  return Object.fromEntries([...fields].map(([key, all]) => [key, flag(all)]));
}

const standardOptions = STANDARDS.map(({ options }) => options);

export const RECEPTION_FLAGS = flagShape([
  receiveSchema.omit({ service: true, mpe: true }),
  lineOptions,
  ...standardOptions,
]);

const CARRIER_KEYS = {
  standard: true,
  frequency: true,
  gain: true,
  stream: true,
  pid: true,
  plp: true,
  polarisation: true,
  satellite: true,
  modulation: true,
  channelName: true,
} as const;

/** The keys that name a side file. */
export const SIDE_FILE_KEYS = sideFilesOf(STANDARDS).map(({ option }) => option);
const CONFIG_ONLY_KEYS = [
  ...SIDE_FILE_KEYS,
  ...STANDARDS.flatMap(({ configOnlyOptions = [] }) => configOnlyOptions),
];

/** What a request may set: which carrier, but nothing that names a device or a file, feeds it power or sizes memory. */
export const TUNING_FLAGS = Object.fromEntries(
  Object.entries(flagShape([receiveSchema.pick(CARRIER_KEYS), ...standardOptions])).filter(
    ([key]) => !CONFIG_ONLY_KEYS.includes(key),
  ),
);

/** The flags of `generate`. Which keys are allowed depends on the standard. */
const simulatedCarrierSchema = z
  .looseObject({ standard: choice(STANDARD_IDS) })
  .transform((given, context): Flags => {
    const shape = flagShape([signalSchema, bandCarrierSchema, standardById(given.standard).settings]);
    const { data, error } = z
      .strictObject({ ...shape, name: z.string().max(60).optional() })
      .safeParse(given);
    for (const issue of error?.issues ?? []) context.addIssue({ ...issue });
    return data ?? z.NEVER;
  });

const BAND_SIZE_RULE = "must list 1 to 64 carriers";
const simulatedBandSchema = z.array(simulatedCarrierSchema).min(1, BAND_SIZE_RULE).max(64, BAND_SIZE_RULE);

/** The contents are checked afterwards, since a union's error would not say which key is wrong. */
const carrierOrBand = z.union([z.looseObject({ standard: z.unknown().optional() }), z.array(z.unknown())], {
  error: "must be a carrier's settings, such as { standard: dvb-s2 }, or a list of them for a band",
});

/** One carrier, or a list for a band. Flags are text, so the carriers after the first are JSON in its `neighbours`. */
export const simulationSchema = carrierOrBand.transform((given, context): Flags => {
  const schema = Array.isArray(given) ? simulatedBandSchema : simulatedCarrierSchema;
  const { data, error } = schema.safeParse(given);
  for (const issue of error?.issues ?? []) context.addIssue({ ...issue });
  return Array.isArray(data) ? { ...data[0], neighbours: JSON.stringify(data.slice(1)) } : (data ?? z.NEVER);
});
