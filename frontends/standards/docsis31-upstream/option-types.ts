import { z } from "zod";
import { range } from "../../../common/maths.js";
import {
  decimal,
  integer,
  listOf,
  oneOf,
  onOrOff,
  quantity,
  splitAt,
} from "../../../common/options/option-types.js";
import { DATA_IUCS } from "../../../demux/docsis/map.js";
import { OFDMA_PREFIXES, OFDMA_ROLL_OFFS } from "../../../demux/docsis/ucd.js";
import { FFT_SIZES, MAX_DATA_BITS, MIN_DATA_BITS, MIN_FRAME_SYMBOLS } from "./parameters.js";
import { planSchema } from "./plan/plan.js";

export const options = z.object({
  upstreamPlan: z
    .union([z.string().min(1), planSchema], { error: "must be a file's name, or an upstream plan" })
    .optional()
    .describe(
      "the UCDs and MAPs: a downstream's pcap or stream, or JSON (default: NAME.upstream.json beside the recording)",
    ),
  upstreamChannel: integer(0, 255)
    .optional()
    .describe("the id of the channel to receive (default: the first that is found)"),
});

const qam = oneOf([0, ...range(MIN_DATA_BITS, MAX_DATA_BITS).map((bits) => 2 ** bits)]);
const inChannel = quantity(0, 95e6);
const lineFields = [
  decimal(0, 6),
  decimal(-200, -3),
  decimal(-20, 20).default(0),
  decimal(-1000, 1000).default(0),
] as const;

export const settings = z.object({
  fftSize: oneOf(FFT_SIZES).default(2048).describe(FFT_SIZES.join(" or ")),
  cyclicPrefix: oneOf(OFDMA_PREFIXES).default(256).describe(OFDMA_PREFIXES.join(", ")),
  rollOffPeriod: oneOf(OFDMA_ROLL_OFFS).default(64).describe(OFDMA_ROLL_OFFS.join(", ")),
  frameSymbols: integer(MIN_FRAME_SYMBOLS, 36).default(16).describe("the symbols of a frame"),
  bandwidth: quantity(6.4e6, 95e6).default(22e6).describe("of the active subcarriers, in Hz"),
  exclusions: listOf(splitAt(":", z.tuple([inChannel, inChannel], { error: "must be like 12M:14M" })))
    .optional()
    .describe("as LOW:HIGH in Hz above the lowest subcarrier, with commas between"),
  profiles: listOf(splitAt("/", z.array(qam).min(1).max(8)))
    .refine((list) => list.length <= DATA_IUCS.length, { error: `must be ${DATA_IUCS.length} at most` })
    .default([[256]])
    .describe(
      "the QAM of each IUC, which the modems take in turn; 64/0/1024 splits the band, and 0 is unloaded",
    ),
  pilotPattern: integer(1, 14).optional().describe("1 to 7 in 2K, and 8 to 14 in 4K (default: 2 or 9)"),
  modems: integer(1, 256).default(4).describe("that share the channel"),
  lines: listOf(splitAt(":", z.tuple(lineFields, { error: "must be like 0.9:-18:0:40" })))
    .default([
      [0, -200, 0, 0],
      [0.4, -24, 0.5, 30],
      [0, -200, -0.5, -20],
      [0.9, -18, 0, 50],
    ])
    .describe(
      "which the modems take in turn, each as an echo's microseconds:its dB:the modem's dB:its nanoseconds late",
    ),
  preEqualise: onOrOff()
    .default(true)
    .describe("the modems cancel their echoes, but in half of their probes: on or off"),
  encrypted: integer(0, 256).default(0).describe("how many of the modems encrypt their frames"),
  load: decimal(0.01, 1).default(1).describe("the share of the data minislots that are granted"),
});

export type Settings = z.output<typeof settings>;
