import { z } from "zod";
import { rounded } from "../../common/units.js";
import { range } from "../../common/maths.js";
import { decimal, integer, listOf, quantity, splitAt } from "../../common/options/option-types.js";
import { demultiplexSchema } from "../../receiver/operators/demultiplex.js";
import { signalSchema } from "../signal.js";

const MAX_POINTS = 500;
const DEFAULT_STEP_DB = 0.5;
const error = `must be like 5,6.5 or 4:8:0.25, rising, with at most ${MAX_POINTS} values`;
const level = decimal(-30, 100);

const steps = splitAt(":", z.tuple([level, level.optional(), decimal(0.01, 100).optional()], { error }))
  .refine(([first, last = first]) => last >= first, { error })
  .transform(([first, last = first, step = DEFAULT_STEP_DB]) =>
    range(0, Math.floor((last - first) / step + 1e-9)).map((i) => rounded(first + i * step, 3)),
  );

export const curveSchema = signalSchema.omit({ format: true }).extend({
  snr: listOf(steps)
    .transform((lists) => [...new Set(lists.flat())])
    .refine((values) => values.length <= MAX_POINTS, { error })
    .optional()
    .describe("in dB, as values with commas or FROM:TO:STEP (default: find the threshold to 0.1 dB)"),
  duration: quantity(1e-3, 600)
    .optional()
    .describe("of each trial, in seconds (default: long enough for the mode)"),
  packets: quantity(1, 1e12)
    .optional()
    .describe("to send at each SNR, rounded up to whole trials (default: 20000, or fewer on a slow link)"),
  errors: quantity(1, 1e12).default(200).describe("leave an SNR once so many packets are lost"),
  stream: demultiplexSchema.shape.stream,
  blind: z.boolean().default(false).describe("do not tell the receiver the standard"),
  threads: integer(1, 256).optional().describe("how many trials run at once (default: one a core)"),
});

export type CurveSettings = z.output<typeof curveSchema>;
