import { z } from "zod";
import type { Standard } from "../../contract.js";
import { bandwidthSetting, terrestrialOptions } from "../../families/ofdm/terrestrial/options.js";
import { choice, integer, listOf } from "../../../common/options/option-types.js";
import { DvbT2FrontEnd } from "./front-end.js";
import { createModulator } from "./modulator/modulator.js";
import { settings } from "./modulator/settings.js";
import { NATIVE_RATES } from "./parameters.js";

const options = terrestrialOptions.extend({
  bandwidth: bandwidthSetting([...NATIVE_RATES.keys()])
    .unwrap()
    .optional()
    .describe("of the channel, in MHz (default: detected)"),
  t2Profile: choice(["base", "lite"])
    .optional()
    .describe("base or lite, of a signal that has both (default: base)"),
  alsoPlps: z
    .union([z.literal("all"), listOf(integer(0, 255))], {
      error: "must be all, or numbers with commas between",
    })
    .optional()
    .describe("more PLPs to decode, for --bbframes, --pcap and the report: all, or their numbers"),
});

export const dvbT2: Standard<typeof options, typeof settings> = {
  id: "dvb-t2",
  name: "DVB-T2",
  sampleRates: { min: 1.6e6, max: 130e6 },
  options,
  settings,
  createFrontEnd: (sampleRate, given, host) => new DvbT2FrontEnd(sampleRate, given, host),
  createModulator,
};
