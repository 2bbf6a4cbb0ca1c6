// The keys that observers add to each service of the analysis.
import { z } from "zod";
import { CONTENT_SERVICE_SHAPE } from "./content-fields.js";
import { TIMING_SERVICE_SHAPE } from "./timing-fields.js";

export const SERVICE_STATES = [
  "on-air",
  "impaired",
  "scrambled",
  "outage",
  "off-air",
  "ignored",
  "not-measured",
] as const;

export type ServiceState = (typeof SERVICE_STATES)[number];

export const SERVICE_FIELDS_SHAPE = {
  state: z
    .enum(SERVICE_STATES)
    .optional()
    .describe("impaired: a track is missing; scrambled: it should be clear; off-air: it may rightly be so"),
  unlisted: z.boolean().optional().describe("it has left the PAT, or is expected and was never in it"),
  availability: z.number().optional().describe("the share of the judged time that it was on air"),
  judgedSeconds: z.number().optional().describe("leaves out the time that it was rightly off the air"),
  onAirSeconds: z.number().optional().describe("the part of that time with no outage or scrambling fault"),
  erroredSeconds: z
    .number()
    .optional()
    .describe("those on air with packets lost or damaged, or a track missing"),
  ...TIMING_SERVICE_SHAPE,
  ...CONTENT_SERVICE_SHAPE,
};

export type ServiceFields = Partial<z.output<z.ZodObject<typeof SERVICE_FIELDS_SHAPE>>>;
