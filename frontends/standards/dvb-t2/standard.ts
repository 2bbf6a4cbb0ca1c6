import type { Standard } from "../../contract.js";
import { findSlice } from "../../families/ofdm/search/slice-search.js";
import { DvbT2FrontEnd, options } from "./front-end.js";
import { createModulator } from "./modulator/modulator.js";
import { settings } from "./modulator/settings.js";
import { SLICE_SHAPES } from "./sync/slice-shapes.js";

export const dvbT2: Standard<typeof options, typeof settings> = {
  id: "dvb-t2",
  name: "DVB-T2",
  sampleRates: { min: 1.6e6, max: 130e6 },
  options,
  settings,
  findWideChannel: (recording) => findSlice(recording, SLICE_SHAPES),
  createFrontEnd: (sampleRate, given, host) => new DvbT2FrontEnd(sampleRate, given, host),
  createModulator,
};
