import { z } from "zod";
import { choice, decimal, integer } from "../../common/options/option-types.js";
import { FRAME_MODES } from "../../demux/monitor/content-fields.js";
import { checkFfmpeg } from "../sinks/recording/ffmpeg-process.js";

const MAX_SERVICES = 64;
const MAX_FAULT_SECONDS = 600;
/** A file can wait for ffmpeg, so it gets the larger budget. */
const BUDGETS = { file: { frames: "all", services: 16 }, live: { frames: "key", services: 8 } } as const;
/** A turn leaves this long for the decoder to start, beyond the longest time that a fault needs to show. */
const TURN_MARGIN_SECONDS = 5;

const leastDuration = (seconds: number, what: string): z.ZodDefault<z.ZodPreprocess<z.ZodNumber>> =>
  decimal(0.2, MAX_FAULT_SECONDS).default(seconds).describe(`${what} for this many seconds is a fault`);

export const contentSchema = z.object({
  content: z
    .boolean()
    .optional()
    .describe("decode with ffmpeg, to find black, frozen and silent services and measure their loudness"),
  contentFrames: choice(FRAME_MODES)
    .optional()
    .describe("decode all frames, or only key frames (default: all of a file, key of a live input)"),
  contentServices: integer(1, MAX_SERVICES)
    .optional()
    .describe(
      `decode this many services at once, by turns (default: ${BUDGETS.file.services} of a file, ${BUDGETS.live.services} of a live input)`,
    ),
  contentTurn: decimal(1, 3600).default(20).describe("the seconds of a service's turn"),
  contentAudio: choice(["first", "all"])
    .default("first")
    .describe("decode a service's first sound track, or all"),
  contentStall: decimal(0.1, 600)
    .default(20)
    .describe("replace an ffmpeg that makes no progress for this many seconds"),
  blackSeconds: leastDuration(2, "a picture that is black"),
  blackLevel: decimal(0, 50).default(10).describe("a pixel is black under this percentage of white"),
  blackArea: integer(50, 100).default(98).describe("a picture is black if this percentage of it is"),
  frozenSeconds: leastDuration(5, "a picture that is still"),
  frozenLevel: decimal(0.1, 50)
    .default(3)
    .describe("a picture is still while no macroblock changes by this percentage of full scale"),
  silentSeconds: leastDuration(5, "silence"),
  silentLevel: decimal(-120, -20)
    .default(-60)
    .describe("sound is silent while its peaks are under this many dBFS"),
});

export type ContentOptions = Partial<z.output<typeof contentSchema>>;
export type ContentSettings = Required<z.output<typeof contentSchema>> & { isLive: boolean };

/** Fills in the defaults that depend on the input. */
export function contentSettings(options: z.output<typeof contentSchema>, isLive: boolean): ContentSettings {
  const budget = BUDGETS[isLive ? "live" : "file"];
  const longestSeconds = Math.max(options.blackSeconds, options.frozenSeconds, options.silentSeconds);
  return {
    ...options,
    content: true,
    contentFrames: options.contentFrames ?? budget.frames,
    contentServices: options.contentServices ?? budget.services,
    contentTurn: Math.max(options.contentTurn, longestSeconds + TURN_MARGIN_SECONDS),
    isLive,
  };
}

/** Fails at once if content is to be checked and ffmpeg is missing. */
export function checkContent({ content }: { content?: unknown }): void {
  if (content === true)
    checkFfmpeg("--content needs ffmpeg, which was not found. Install it, or do without.");
}
