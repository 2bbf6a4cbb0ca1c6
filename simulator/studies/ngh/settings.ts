import { z } from "zod";
import { choice, decimal, listOf, oneOf } from "../../../common/options/option-types.js";
import { cellChannelSchema, profileSetting } from "../cell-channel.js";
import { IMBALANCES_DB, RATES } from "./coding.js";
import { schemesOf } from "./schemes.js";

const SCHEME_IDS = schemesOf(8, 0).map(({ id }) => id);

export const settings = cellChannelSchema.extend({
  channel: profileSetting("typical-urban"),
  schemes: listOf(choice(SCHEME_IDS))
    .optional()
    .describe(`with commas between: ${SCHEME_IDS.join(", ")} (default: all)`),
  bits: oneOf([4, 6, 8, 10]).default(8).describe("in a channel use: 4, 6, 8 or 10"),
  codeRate: choice(RATES).default("2/3").describe(RATES.join(", ")),
  imbalance: oneOf(IMBALANCES_DB).default(0).describe("between the two sending aerials, in dB: 0, 3 or 6"),
  xpd: decimal(0, 60)
    .default(6)
    .describe("how much weaker a signal arrives in the other polarisation, in dB"),
  rice: decimal(-60, 60).default(0).describe("the direct path over the scattered ones, in dB"),
  correlation: decimal(0, 1).default(0).describe("between the scattered paths from the two sending aerials"),
  satellite: decimal(-30, 30).default(-3).describe("its level over the terrestrial signal's, in dB"),
  depthMs: decimal(1, 2000).default(100).describe("of the time interleaver"),
});

export type NghSettings = z.output<typeof settings>;
