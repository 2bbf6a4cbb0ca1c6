import type { Standard } from "../../contract.js";
import { hintOptions } from "../../families/single-carrier/options.js";
import { RandomAccess } from "./front-end.js";
import { chipRate, createModulator, golay, settings } from "./modulator.js";
import { network } from "./parameters.js";

const options = network.extend({
  chipRate: chipRate.optional().describe("240k, 1920k or 3840k (default: any that the recording holds)"),
  golay: golay.optional().describe("which sequence spreads the preamble: 1 or 2 (default: either)"),
  offset: hintOptions.shape.offset.describe(
    "a hint: the carrier is within 2 kHz of this many Hz from the centre",
  ),
});

export const sMim: Standard<typeof options, typeof settings> = {
  id: "s-mim",
  name: "S-MIM",
  sampleRates: { min: 1e3, max: 64e6 },
  detection: "late",
  options,
  settings,
  createFrontEnd: (sampleRate, given, host, isNamed) => new RandomAccess(sampleRate, given, host, isNamed),
  createModulator,
};
