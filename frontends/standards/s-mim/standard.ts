import type { Standard } from "../../contract.js";
import { options, RandomAccess } from "./front-end.js";
import { createModulator, settings } from "./modulator.js";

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
