import type { Standard } from "../../contract.js";
import { CoordinationChannels, options } from "./front-end.js";
import { createModulator, settings } from "./modulator.js";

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
