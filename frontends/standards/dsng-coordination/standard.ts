import { z } from "zod";
import type { Standard } from "../../contract.js";
import { hintOptions } from "../../families/single-carrier/options.js";
import { oneOf, onOrOff } from "../../../common/options/option-types.js";
import { CoordinationChannels } from "./front-end.js";
import { createModulator, settings } from "./modulator.js";
import { SPREADINGS } from "./parameters.js";

const options = z.object({
  spreading: oneOf(SPREADINGS)
    .optional()
    .describe("look only for carriers of this code length (default: all)"),
  offset: hintOptions.shape.offset.describe("a hint: the carriers are about this many Hz from the centre"),
  wideData: onOrOff()
    .default(true)
    .describe("data in channel 1 fills the carrier when the other channels are unused: on or off"),
});

export const dsngCoordination: Standard<typeof options, typeof settings> = {
  id: "dsng-coordination",
  name: "DSNG co-ordination",
  sampleRates: { min: 1e3, max: 250e6 },
  detection: "late",
  options,
  settings,
  createFrontEnd: (sampleRate, given, host, isNamed) =>
    new CoordinationChannels(sampleRate, given, host, isNamed),
  createModulator,
};
