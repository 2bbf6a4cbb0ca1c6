// What a receiver has to fight, beyond noise and fixed echoes.
import { z } from "zod";

export const impairmentSchema = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("tone"),
    frequencyOffsetHz: z.number().describe("from the recording's centre"),
    levelDb: z.number().describe("against the rest of the recording's power"),
  }),
  z.object({
    kind: z.literal("impulses"),
    count: z.number(),
    durationUs: z.number().describe("their mean length"),
    levelDb: z.number().describe("their mean power, against the signal's"),
  }),
  z.object({
    kind: z.literal("lost-samples"),
    count: z.number().describe("of gaps"),
    samples: z
      .number()
      .optional()
      .describe("in all, at least: the signal cannot show a loss of whole frames"),
  }),
  z.object({
    kind: z.literal("compression"),
    compressionDb: z.number().describe("how much less gain the outermost points have than the innermost"),
    rotationDegrees: z.number().describe("of the outermost points against the innermost"),
  }),
  z.object({
    kind: z.literal("phase-noise"),
    rmsDegrees: z.number().describe("of the phase that had to be followed"),
  }),
  z.object({
    kind: z.literal("doppler"),
    dopplerHz: z.number().describe("how fast the paths' phases move against each other"),
  }),
  z.object({
    kind: z.literal("clipping"),
    share: z.number().describe("of the I and Q values, from 0 to 1"),
  }),
]);

export type Impairment = z.infer<typeof impairmentSchema>;

/**
 * An impairment was measured. One that lasts is sent at least once a second, and before the lock ends. `count` and
 * `samples` are increments since the last event of that kind. A clean signal has no such events.
 */
export interface ImpairmentEvent {
  type: "impairment";
  seconds: number;
  impairment: Impairment;
}
