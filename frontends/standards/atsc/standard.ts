import { z } from "zod";
import type { Standard } from "../../contract.js";
import { hintOptions } from "../../families/single-carrier/options.js";
import { namedMode } from "../../../common/options/option-types.js";
import { createFrontEnd, NAME } from "./front-end.js";
import { createModulator } from "./modulator.js";
import { MODES } from "./parameters.js";
import { isPilotTone } from "./pilot-tone.js";

const NAMES = MODES.map(({ name }) => name);
const settings = z.object({ modulation: namedMode(NAMES, "8-VSB") });

export const atsc: Standard<typeof hintOptions, typeof settings> = {
  id: "atsc",
  name: NAME,
  sampleRates: { min: 6e6, max: 250e6 },
  isOwnTone: isPilotTone,
  options: hintOptions,
  settings,
  createFrontEnd,
  createModulator: ({ modulation }, source) => createModulator(MODES[NAMES.indexOf(modulation)], source),
};
