import type { Standard } from "../../contract.js";
import { findSlice } from "../../families/ofdm/search/slice-search.js";
import { continualPilotTest } from "../../families/ofdm/pilot-tones.js";
import { terrestrialOptions } from "../../families/ofdm/terrestrial/options.js";
import { Atsc3FrontEnd } from "./front-end.js";
import { createModulator } from "./modulator/modulator.js";
import { settings } from "./modulator/settings.js";
import { SLICE_SHAPES } from "./sync/slice-shapes.js";

export const atsc3: Standard<typeof terrestrialOptions, typeof settings> = {
  id: "atsc3",
  name: "ATSC 3.0",
  sampleRates: { min: 5.6e6, max: 130e6 },
  isOwnTone: continualPilotTest(7.1, 1125),
  options: terrestrialOptions,
  settings,
  findWideChannel: (recording) => findSlice(recording, SLICE_SHAPES),
  createFrontEnd: (sampleRate, given, host, isNamed) => new Atsc3FrontEnd(sampleRate, given, host, isNamed),
  createModulator,
};
