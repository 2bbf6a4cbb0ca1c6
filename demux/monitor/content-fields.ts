// The keys that the checks of pictures and sound add to the analysis.
import { z } from "zod";

export const FRAME_MODES = ["all", "key"] as const;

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

const serviceContentSchema = z.object({
  tracks: z.array(trackSchema),
  loudness: loudnessSchema.optional().describe("EBU R 128, of the first sound track"),
  thumbnail: z
    .object({ seconds: z.number(), jpeg: z.string().describe("in base64") })
    .optional()
    .describe("the last picture that was kept; a running analysis sends these as events instead"),
});

export const CONTENT_SERVICE_SHAPE = {
  content: serviceContentSchema.optional().describe("what --content found in its pictures and sound"),
};

export type Loudness = z.infer<typeof loudnessSchema>;
export type TrackContent = z.infer<typeof trackSchema>;
export type ServiceContent = z.infer<typeof serviceContentSchema>;
