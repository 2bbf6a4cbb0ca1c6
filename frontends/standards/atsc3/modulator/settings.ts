import { z } from "zod";
import { bandwidthSetting } from "../../../families/ofdm/terrestrial/options.js";
import { choice, integer, listOf, oneOf, onOrOff } from "../../../../common/options/option-types.js";
import { BASIC_MODES, FFT_SIZES, GUARDS, MAX_REDUCTION, PATTERN_NAMES } from "../parameters.js";

export const PLP_SYNTAX =
  "MODULATION:RATE, then any of :short :crc :bare (no outer code) " +
  ":route (the test programme as a ROUTE service) :ip (a transport stream in UDP) " +
  ":rows=N (convolutional; 1 is none) :ti=N (hybrid, TI blocks) " +
  ":span=N (hybrid, subframes) :blocks=N :unpermuted :ldm=DB (an enhanced layer under it) :sub=N (its subframe)";
export const SUBFRAME_SYNTAX = "FFT:GUARD:PATTERN:SYMBOLS";

export const waveformSettings = z.object({
  fftSize: oneOf(FFT_SIZES).default(16384).describe(FFT_SIZES.join(", ")),
  guard: oneOf(GUARDS)
    .default(768)
    .describe(`in samples: ${GUARDS.join(", ")}`),
  pilotPattern: choice(PATTERN_NAMES.map((name) => name.toLowerCase()))
    .optional()
    .describe("such as sp8_2 (default: one that suits the guard interval)"),
  dataSymbols: integer(4, 2048).optional().describe("in the first subframe (default: as many as last 0.1 s)"),
});

export const settings = waveformSettings.extend({
  bandwidth: bandwidthSetting([6, 7, 8]),
  pilotBoost: integer(0, 4).default(2).describe("0 to 4"),
  reducedCarriers: integer(0, MAX_REDUCTION).default(0).describe("0 to 4"),
  reservedTones: onOrOff().default(false).describe("on or off"),
  frequencyInterleaver: onOrOff().default(true).describe("on or off"),
  subframes: listOf(z.string()).optional().describe(`those after the first: each is ${SUBFRAME_SYNTAX}`),
  frameMs: integer(50, 5000)
    .optional()
    .describe("stretches the guard intervals to a frame of this length, a multiple of 5"),
  plps: listOf(z.string()).default(["256qam:9/15:route"]).describe(`each is ${PLP_SYNTAX}`),
  subSlices: integer(1, 1000).default(1).describe("of each PLP in a subframe that has several"),
  l1BasicMode: integer(1, BASIC_MODES).default(1).describe("1 to 5"),
  l1DetailMode: integer(1, 7).default(1).describe("1 to 7"),
  wakeUp: integer(0, 3).default(0).describe("the bootstrap's emergency wake-up bits, 0 to 3"),
});

export type Settings = z.output<typeof settings>;
