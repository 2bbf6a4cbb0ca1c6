import { z } from "zod";
import {
  choice,
  decimal,
  integer,
  listOf,
  oneOf,
  quantity,
  splitAt,
  streamChoice,
} from "../../../common/options/option-types.js";
import { DATA_PROFILES } from "../../../demux/docsis/dpd.js";
import { CYCLIC_PREFIXES, FFT_SIZES, ROLL_OFF_PERIODS } from "../../../demux/docsis/ocd.js";
import { DATA_BITS, NCP_BITS } from "./parameters.js";

/** An option that names a constellation by its number of points, such as 256. Zero means unloaded. */
function qam(allowedBits: number[]): z.ZodPreprocess<z.ZodNumber> {
  return oneOf(allowedBits.map((bits) => (bits === 0 ? 0 : 2 ** bits)));
}

export function bitsOf(points: number): number {
  return points === 0 ? 0 : Math.log2(points);
}

/** An option for the constellations that repeat across a profile's subcarriers, such as 1024/2048. */
export const loadingPattern = splitAt("/", z.array(qam([0, ...DATA_BITS])).min(1));

const inChannel = quantity(0, 190e6);

export const options = z.object({
  stream: streamChoice().optional(),
  offset: quantity(-1e9, 1e9).optional(),
  measureOnly: z
    .boolean()
    .default(false)
    .describe("decode no data, and look at only as many symbols as one core can"),
  constellation: qam(DATA_BITS)
    .optional()
    .describe("the QAM whose cells are shown (default: the largest seen)"),
  replayMemory: integer(1, 640)
    .default(128)
    .describe("the MB of samples kept while the descriptors are awaited, and then decoded"),
});

export const settings = z.object({
  fftSize: oneOf(FFT_SIZES).default(8192).describe(FFT_SIZES.join(" or ")),
  cyclicPrefix: oneOf(CYCLIC_PREFIXES).default(512).describe(CYCLIC_PREFIXES.join(", ")),
  rollOffPeriod: oneOf(ROLL_OFF_PERIODS).default(128).describe(ROLL_OFF_PERIODS.join(", ")),
  interleaverDepth: integer(1, 32).default(16).describe("in symbols"),
  bandwidth: quantity(22e6, 190e6).default(22e6).describe("of the active subcarriers, in Hz"),
  plc: inChannel.optional().describe("in Hz above the lowest subcarrier (default: a third of the way up)"),
  exclusions: listOf(splitAt(":", z.tuple([inChannel, inChannel], { error: "must be like 12M:14M" })))
    .optional()
    .describe("as LOW:HIGH in Hz above the lowest subcarrier, with commas between"),
  profiles: listOf(loadingPattern)
    .refine((list) => list.length <= DATA_PROFILES, { error: `must be ${DATA_PROFILES} at most` })
    .default([[256]])
    .describe("the QAM of A, B and so on, with commas between; 1024/2048 mixes two, and 0 is unloaded"),
  ncp: qam(NCP_BITS).default(16).describe("the NCP's QAM: 4, 16 or 64"),
  shortened: decimal(0, 1).default(0.05).describe("the share of the codewords that are shortened"),
  descriptorInterval: quantity(1e-3, 10).default(0.02).describe("in seconds"),
  profileChange: quantity(0.01, 86400).optional().describe("change every profile after this many seconds"),
  tune: choice(["channel", "plc"]).default("channel").describe("channel, or plc for the 5.6 MHz around it"),
});

export type Options = z.output<typeof options>;
export type Settings = z.output<typeof settings>;
