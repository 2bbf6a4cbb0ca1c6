import { z } from "zod";
import { FRAME_MODES } from "./options.js";

const lufs = z.number().optional();

const loudnessSchema = z.object({
  integratedLufs: lufs.describe("of all that was covered; absent if that was silence"),
  rangeLu: z.number().optional().describe("the loudness range (LRA)"),
  maxShortTermLufs: lufs,
  maxMomentaryLufs: lufs,
  truePeakDbtp: z.number().optional(),
  shortTermLufs: lufs.describe("of the last 3 s, while the track is being decoded"),
});

const trackSchema = z.object({
  pid: z.number(),
  kind: z.enum(["video", "audio"]),
  coveredSeconds: z.number().describe("that were decoded and judged"),
  frames: z.enum(FRAME_MODES).optional().describe("of video: whether every frame was decoded, or key frames"),
  loudness: loudnessSchema.optional(),
  notMeasured: z.array(z.object({ cause: z.string(), seconds: z.number() })),
});

export const serviceContentSchema = z.object({
  tracks: z.array(trackSchema),
  loudness: loudnessSchema.optional().describe("EBU R 128, of the first sound track"),
  thumbnail: z
    .object({ seconds: z.number(), jpeg: z.string().describe("in base64") })
    .optional()
    .describe("the last picture that was kept; a running analysis sends these as events instead"),
});

export type Loudness = z.infer<typeof loudnessSchema>;
export type TrackContent = z.infer<typeof trackSchema>;
export type ServiceContent = z.infer<typeof serviceContentSchema>;

/** A small picture of a service, sent every few seconds while its video is decoded. */
export interface ThumbnailEvent {
  type: "thumbnail";
  serviceId: number;
  /** By the analysis's clock. */
  seconds: number;
  jpeg: Uint8Array;
}
