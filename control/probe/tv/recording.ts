import { z } from "zod";
import { RECORDING_FORMATS } from "../../config/schema.js";
import { choice, quantity } from "../../../common/options/option-types.js";
import { STAMPED } from "../file-stamp.js";

export const MAX_RECORDING_SECONDS = 7 * 86400;
const FILE_NAME = new RegExp(
  String.raw`^${STAMPED}-\d+-[\da-f]+(-part\d+)?\.(${RECORDING_FORMATS.join("|")})$`,
  "u",
);

export const recordingSchema = z.object({
  id: z.number(),
  service: z.string(),
  title: z.string(),
  eventId: z.number().optional().describe("of the guide, whose times it follows"),
  timer: z.number().optional().describe("the repeating timer or the series that made it"),
  start: z.number().describe("in seconds since 1970, like the end"),
  end: z.number(),
  format: z.enum(RECORDING_FORMATS),
  state: z.enum(["scheduled", "recording", "done", "failed"]),
  problem: z.string().optional().describe("the last thing that went wrong"),
  incomplete: z.boolean().optional().describe("it has a gap"),
  missingSeconds: z.number().optional(),
  gaps: z
    .array(z.object({ start: z.number(), end: z.number(), cause: z.string() }))
    .optional()
    .describe("the last 20"),
  files: z
    .array(z.string().refine((name) => FILE_NAME.test(name)))
    .describe("more than one after an interruption"),
});

const TIME_ERROR = "must be a time with its zone, such as 2026-01-31T20:00:00Z, or seconds since 1970";
const time = z.union(
  [
    z.number().min(0).max(4e9),
    z.iso.datetime({ offset: true, error: TIME_ERROR }).transform((text) => Date.parse(text) / 1000),
  ],
  { error: TIME_ERROR },
);

export const recordingRequestSchema = z.strictObject({
  service: z.coerce.string().max(40).describe("its id or its number"),
  eventId: z.number().optional().describe("an event of the guide, in place of times"),
  start: time.optional().describe("(default: now)"),
  end: time.optional(),
  durationSeconds: quantity(1, MAX_RECORDING_SECONDS)
    .optional()
    .describe("in place of an end (default: an hour)"),
  title: z.string().max(200).optional(),
  format: choice(RECORDING_FORMATS).optional(),
});

export type Recording = z.infer<typeof recordingSchema>;
export type RecordingRequest = z.output<typeof recordingRequestSchema>;

export const isOver = ({ state }: Recording): boolean => state === "done" || state === "failed";
