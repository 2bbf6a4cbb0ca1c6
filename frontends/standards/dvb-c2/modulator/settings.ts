import { z } from "zod";
import { bandwidthSetting } from "../../../families/ofdm/terrestrial/options.js";
import {
  choice,
  integer,
  listOf,
  oneOf,
  onOrOff,
  quantity,
  splitAt,
} from "../../../../common/options/option-types.js";
import { DEPTHS, GUARDS, NATIVE_RATES } from "../parameters.js";

export const PLP_SYNTAX = "MODULATION:RATE, then any of :short :slice=N (from 0)";
const GUARD_NAMES = GUARDS.map(({ name }) => name);
const hertz = quantity(-1e8, 1e8);

export const settings = z.object({
  bandwidth: bandwidthSetting([...NATIVE_RATES.keys()]),
  guard: choice(GUARD_NAMES).default("1/128").describe(GUARD_NAMES.join(", ")),
  cableFrequency: quantity(40e6, 1.7e9)
    .default(346e6)
    .describe("of the system's centre, which its pilots depend on"),
  systemChannels: integer(1, 4).default(1).describe("the system's width, in channels of the raster: 1 to 4"),
  plps: listOf(z.string()).default(["256qam:5/6"]).describe(`each is ${PLP_SYNTAX}`),
  frameHeaders: choice(["robust", "efficient"])
    .optional()
    .describe("robust or efficient: makes the slices type 2, which those with several PLPs are anyway"),
  headerWord: integer(0, 1).default(0).describe("which source's word scrambles the headers: 0 or 1"),
  interleaverDepth: oneOf(DEPTHS)
    .default(4)
    .describe(`in symbols: ${DEPTHS.join(", ")}`),
  l1Interleaving: integer(0, 3).default(0).describe("L1_TI_MODE: 0 to 3"),
  notches: listOf(splitAt(":", z.tuple([hertz, hertz], { error: "must be such as -1M:70k" })))
    .optional()
    .describe("each is OFFSET:WIDTH in Hz, from the system's centre to its lower edge"),
  reservedTones: onOrOff().default(false).describe("on or off"),
  earlyWarning: onOrOff().default(false).describe("on or off"),
});

export type Settings = z.output<typeof settings>;
