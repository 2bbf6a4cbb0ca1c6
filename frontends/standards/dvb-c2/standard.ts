import type { Standard } from "../../contract.js";
import { continualPilotTest } from "../../families/ofdm/pilot-tones.js";
import { terrestrialOptions } from "../../families/ofdm/terrestrial/options.js";
import { DvbC2FrontEnd } from "./front-end.js";
import { createModulator } from "./modulator/modulator.js";
import { settings } from "./modulator/settings.js";

export const dvbC2: Standard<typeof terrestrialOptions, typeof settings> = {
  id: "dvb-c2",
  name: "DVB-C2",
  sampleRates: { min: 5.71e6, max: 130e6 },
  isOwnTone: continualPilotTest(100 / 9, 2232),
  options: terrestrialOptions,
  settings,
  createFrontEnd: (sampleRate, given, host) => new DvbC2FrontEnd(sampleRate, given, host),
  createModulator,
};
