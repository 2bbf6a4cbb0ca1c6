import { z } from "zod";
import type { Standard } from "../../contract.js";
import { orientations } from "../../dsp/mapping/slicer.js";
import { confirmDvbDecoding } from "../../families/single-carrier/pilotless/dvb-decoding.js";
import { createPilotlessFrontEnd } from "../../families/single-carrier/pilotless/front-end.js";
import {
  CABLE_CHANNEL,
  type DecodingPlan,
  type Modulation,
  type PilotlessScheme,
} from "../../families/single-carrier/pilotless/scheme.js";
import { hintOptions, symbolRateSetting } from "../../families/single-carrier/options.js";
import type { Arena } from "../../kernels/arena.js";
import { namedMode, oneOf } from "../../../common/options/option-types.js";
import {
  BLOCK_SYMBOLS,
  blockBytes,
  LABEL_BITS,
  modeName,
  requiredSnrDb,
  ROLL_OFFS,
  slicerOf,
} from "./constellations.js";
import { MARGIN_SYMBOLS, task } from "./demapper.js";
import { createModulator } from "./modulator.js";
import { task as stretchTask } from "./stretch-decoder.js";

const MODULATIONS = LABEL_BITS.map((bits): Modulation => ({
  name: modeName(bits),
  slicer: () => slicerOf(bits),
  symmetry: 4,
  requiredSnrDb: requiredSnrDb(bits),
}));

/** The differential coding makes all four rotations equivalent, which leaves only the spectral inversion to find. */
function recognise(modulation: Modulation, symbols: Float32Array, arena: Arena): DecodingPlan | undefined {
  const { bits } = modulation.slicer().constellation;
  const { name, requiredSnrDb } = modulation;
  const description = { mode: name, requiredSnrDb, parameters: { modulation: name } };
  for (const orientation of orientations(1)) {
    const geometry = { offset: 0, blockSymbols: BLOCK_SYMBOLS, blockBytes: blockBytes(bits) };
    const candidate = {
      mode: bits,
      orientation,
      task,
      stretchTask,
      ...geometry,
      describe: () => description,
    };
    const decoding = confirmDvbDecoding(candidate, symbols, MARGIN_SYMBOLS, arena);
    if (decoding) return decoding;
  }
  return undefined;
}

const SCHEME: PilotlessScheme = {
  ...CABLE_CHANNEL,
  name: "DVB-C",
  rollOffs: ROLL_OFFS,
  marginSymbols: MARGIN_SYMBOLS,
  candidatesAt: () => ({ modulations: MODULATIONS }),
  recognise,
};

const NAMES = LABEL_BITS.map(modeName);

const settings = z.object({
  symbolRate: symbolRateSetting(6.9e6),
  modulation: namedMode(NAMES, "256-QAM"),
  rollOff: oneOf(ROLL_OFFS).default(0.15).describe(ROLL_OFFS.join(", ")),
});

export const dvbC: Standard<typeof hintOptions, typeof settings> = {
  id: "dvb-c",
  name: SCHEME.name,
  options: hintOptions,
  settings,
  createFrontEnd: (sampleRate, hints, host) => createPilotlessFrontEnd(SCHEME, sampleRate, hints, host),
  createModulator: ({ modulation, symbolRate, rollOff }, source) =>
    createModulator(LABEL_BITS[NAMES.indexOf(modulation)], symbolRate, rollOff, source),
};
