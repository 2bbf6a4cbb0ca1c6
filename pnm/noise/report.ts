// What `settop noise --json` prints, and what a probe keeps of each second.
import { z } from "zod";
import { findingSchema } from "../diagnosis/finding.js";

const bandSchema = z.tuple([z.number(), z.number()]);

export const impulseSchema = z.object({
  seconds: z.number().describe("when it began"),
  durationUs: z.number(),
  powerDb: z.number().describe("its mean in the band, in the report's unit"),
  levelDb: z.number().describe("the same over the floor there"),
});

export const noiseFindingSchema = findingSchema.extend({
  powerDb: z.number().optional().describe("of ingress at its strongest, in the report's unit"),
  startSeconds: z.number().optional().describe("when it was first seen"),
  endSeconds: z.number().optional().describe("when it was last seen"),
  share: z.number().optional().describe("of the time in which it was seen"),
  spacingHz: z.number().optional().describe("of the beats of common path distortion"),
  beatsHz: z.array(z.number()).optional(),
});

export const noiseReportSchema = z.object({
  seconds: z.number().describe("of samples that were analysed"),
  bandHz: bandSchema.describe("of the input"),
  absolute: z.boolean().describe("otherwise frequencies count from the centre"),
  resolutionHz: z.number().describe("the spacing of the spectrum's bins"),
  unit: z.enum(["dBFS", "dBmV"]),
  floor: z.object({
    densityDb: z.number().describe("in 1 Hz, the median over the middle three quarters of the band"),
    minDb: z.number().describe("of that figure over time, like the next"),
    maxDb: z.number(),
    byFrequency: z.array(z.object({ frequencyHz: z.number(), densityDb: z.number() })),
  }),
  channels: z
    .array(z.object({ bandHz: bandSchema, duty: z.number().describe("the share of the time with bursts") }))
    .describe("what looks like the plant's own upstreams"),
  impulseNoise: z
    .object({
      bandHz: bandSchema.describe("in which they were last counted"),
      seconds: z.number().describe("for which they were counted"),
      count: z.number(),
      rateHz: z.number(),
      share: z.number().describe("of that time that they take"),
      longestUs: z.number(),
      maxLevelDb: z.number().optional(),
      mainsHz: z.number().optional().describe("if they keep time with the mains"),
    })
    .optional()
    .describe("absent if no band was free"),
  impulses: z.array(impulseSchema).describe("the latest, if there are more than can be listed"),
  findings: z.array(noiseFindingSchema),
  notes: z.array(z.string()).describe("what was not measured, and why"),
});

export type NoiseReport = z.infer<typeof noiseReportSchema>;
export type NoiseFinding = z.infer<typeof noiseFindingSchema>;
export type ListedImpulse = z.infer<typeof impulseSchema>;
