import { z } from "zod";
import { CODE_RATES } from "../../../../demux/rcs/plan.js";
import {
  choice,
  decimal,
  integer,
  oneOf,
  onOrOff,
  quantity,
} from "../../../../common/options/option-types.js";

const TRAFFIC = ["atm-1", "atm-2", "atm-4", "mpeg-1", "mpeg-2", "mpeg-4", "mpeg-8"] as const;

/** The details that our text of the standard leaves open, and on which both ends must agree. */
export const interpretations = {
  crcPreset: oneOf([0, 0xffff]).default(0).describe("of the CRC-16 in CSC and SYNC bursts: 0 or 0xffff"),
  parityOrder: choice(["y1-y2", "y2-y1"])
    .default("y1-y2")
    .describe("of the turbo code's parity on I and Q: y1-y2 or y2-y1"),
};

export const settings = z.object({
  ...interpretations,
  symbolRate: quantity(64e3, 16e6).default(2e6).transform(Math.round).describe("symbols a second"),
  carriers: integer(1, 32).default(1).describe("side by side"),
  traffic: choice(TRAFFIC)
    .default("atm-2")
    .describe(`the cells or packets of a burst: ${TRAFFIC.join(", ")}`),
  prefix: oneOf([0, 2, 4]).default(0).describe("the bytes of requests before the cells: 0, 2 or 4"),
  code: choice(["turbo", "convolutional", "none"]).default("turbo").describe("turbo, convolutional or none"),
  codeRate: choice(CODE_RATES).default("1/2").describe(CODE_RATES.join(", ")),
  order: choice(["natural", "reverse"])
    .default("natural")
    .describe("of the turbo code's bits: natural or reverse"),
  reedSolomon: onOrOff().default(true).describe("outside any code but turbo: on or off"),
  preamble: integer(16, 255).default(48).describe("its symbols"),
  load: decimal(0.01, 1).default(1).describe("the share of the traffic slots that are used"),
});

export type Settings = z.output<typeof settings>;
