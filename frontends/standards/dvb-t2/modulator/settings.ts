import { z } from "zod";
import { bandwidthSetting } from "../../../families/ofdm/terrestrial/options.js";
import {
  choice,
  integer,
  listOf,
  namedMode,
  oneOf,
  onOrOff,
} from "../../../../common/options/option-types.js";
import { FFT_SIZES, GUARDS, MODULATIONS, NATIVE_RATES } from "../parameters.js";

export const PLP_SYNTAX =
  "MODULATION:RATE, then any of :short :unrotated :common :type2 :blocks=N :ti=N (TI-blocks) :span=N (frames) :jump=N (frame interval)";

export const settings = z.object({
  bandwidth: bandwidthSetting([...NATIVE_RATES.keys()]),
  fftSize: oneOf(FFT_SIZES).default(32768).describe(FFT_SIZES.join(", ")),
  guard: choice(GUARDS)
    .optional()
    .describe(`${GUARDS.join(", ")} (default: the shortest)`),
  pilotPattern: integer(1, 8).optional().describe("1 to 8 (default: one that suits the guard interval)"),
  extended: onOrOff().default(true).describe("extended carriers, from 8K up: on or off"),
  reservedTones: onOrOff().default(false).describe("on or off"),
  miso: onOrOff().default(false).describe("two transmitters, the second 3 dB down: on or off"),
  dataSymbols: integer(3, 2608).optional().describe("in a frame (default: as many as last 0.22 s)"),
  t2Profile: choice(["base", "lite"]).default("base").describe("base or lite"),
  plps: listOf(z.string()).default(["256qam:2/3"]).describe(`each is ${PLP_SYNTAX}`),
  subSlices: integer(1, 6480).default(5).describe("of the type 2 PLPs"),
  highEfficiency: onOrOff().default(false).describe("on or off"),
  nullPacketDeletion: onOrOff().default(false).describe("on, which lets the block counts vary, or off"),
  l1Modulation: namedMode(MODULATIONS.slice(0, -1), "QPSK"),
  l1Scrambled: onOrOff().default(false).describe("on or off"),
  l1Repetition: onOrOff().default(false).describe("on or off"),
  cellId: integer(0, 0xffff).optional().describe("for L1-pre"),
  fef: choice(["lite", "ngh", "empty"])
    .optional()
    .describe("future-extension frames: lite, or only a preamble: ngh, empty"),
  fefInterval: integer(1, 64).default(1).describe("the frames between those"),
});

export type Settings = z.output<typeof settings>;
