import type { Standard } from "../../contract.js";
import { continualPilotTest } from "../../families/ofdm/pilot-tones.js";
import { Docsis31FrontEnd } from "./front-end.js";
import { Docsis31Modulator } from "./modulator/modulator.js";
import { options, settings } from "./option-types.js";

export const docsis31: Standard<typeof options, typeof settings> = {
  id: "docsis31",
  name: "DOCSIS 3.1",
  sampleRates: { min: 0.6e6, max: 500e6 },
  isOwnTone: continualPilotTest(4, 50e3),
  configOnlyOptions: ["replayMemory"],
  options,
  settings,
  createFrontEnd: (sampleRate, given, host) => new Docsis31FrontEnd(sampleRate, given, host),
  createModulator: (given, source) => new Docsis31Modulator(given, source),
};
