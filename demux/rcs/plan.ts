// A DVB-RCS return link's burst plan: what the SCT, FCT and TCT say together, and the form of a plan's file.
// Times are in ticks of the 27 MHz network clock.
import { z } from "zod";

/** The most frames in a superframe, and the most slots in a frame (EN 301 790 clause 6.7.2). */
export const MAX_FRAMES = 32;
export const MAX_FRAME_SLOTS = 2048;
const CONTENTS = ["atm", "mpeg", "csc", "acq", "sync", "reserved"] as const;
export const CODE_RATES = ["1/2", "2/3", "3/4", "5/6", "7/8", "1/3", "2/5", "4/5", "6/7"] as const;

const integer = (min: number, max: number): z.ZodNumber => z.number().int().min(min).max(max);
const id = integer(0, 255);
const ticks = integer(0, 2 ** 32);
const offsetHz = z.number().min(-1e9).max(1e9).default(0);
const flag = z.boolean().default(false);
const word = <const T extends string>(words: readonly T[]): z.ZodPreprocess<z.ZodEnum<{ [K in T]: K }>> =>
  z.preprocess((text) => (typeof text === "string" ? text.trim().toLowerCase() : text), z.enum(words));

const slotTypeSchema = z.object({
  id,
  content: word(CONTENTS).describe(
    "reserved stands for any content, modulation or code that the standard reserves",
  ),
  cells: integer(1, 4).optional().describe("in an ATM burst"),
  symbolRate: integer(0, 2 ** 24),
  durationTicks: integer(0, 2 ** 24),
  burstStartTicks: integer(0, 2 ** 16).default(0),
  code: word(["turbo", "convolutional", "none"]),
  codeRate: z.enum(CODE_RATES).optional(),
  reversed: flag.describe("the turbo code's parity goes first"),
  permutation: z.array(integer(0, 1023)).length(4).optional().describe("P0 to P3, if not the standard's"),
  reedSolomon: flag,
  crc: flag,
  sac: z
    .object({
      bytes: integer(0, 31),
      requests: integer(0, 8).default(0),
      control: flag,
      groupId: flag,
      logonId: flag,
    })
    .optional(),
  preamble: z
    .string()
    .regex(/^[0-3]{0,255}$/)
    .describe("a digit for each symbol: twice its I bit, plus its Q bit"),
});

const frameTypeSchema = z.object({
  id,
  durationTicks: ticks.optional(),
  runs: z
    .array(
      z.object({
        first: integer(0, MAX_FRAME_SLOTS + 0x10000),
        count: integer(1, MAX_FRAME_SLOTS),
        type: id,
        startTicks: ticks,
        offsetHz,
      }),
    )
    .max(MAX_FRAME_SLOTS)
    .describe("of like slots that follow each other on one carrier, with the number of the first"),
});

const superframeSchema = z.object({
  id,
  polarization: z.string().optional(),
  centreHz: z.number().min(0).max(1e12).default(0),
  durationTicks: ticks,
  frames: z.array(z.object({ type: id, startTicks: ticks, offsetHz })).max(MAX_FRAMES),
});

export const planSchema = z.object({
  superframes: z.array(superframeSchema).max(256),
  frameTypes: z.array(frameTypeSchema).max(256),
  slotTypes: z.array(slotTypeSchema).max(256),
});

export type BurstPlan = z.output<typeof planSchema>;
export type Superframe = z.output<typeof superframeSchema>;
export type FrameType = z.output<typeof frameTypeSchema>;
export type SlotType = z.output<typeof slotTypeSchema>;
