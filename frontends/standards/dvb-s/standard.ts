import { z } from "zod";
import type { Modulator, PacketSource, Standard } from "../../contract.js";
import { satelliteMask } from "../../families/single-carrier/emission-mask.js";
import { createPilotlessFrontEnd } from "../../families/single-carrier/pilotless/front-end.js";
import type { Modulation, PilotlessScheme } from "../../families/single-carrier/pilotless/scheme.js";
import { hintOptions, symbolRateSetting } from "../../families/single-carrier/options.js";
import { MARGIN_SYMBOLS, TrellisEncoder } from "../../families/coded-modulation/trellis-modulation.js";
import { DvbOuterEncoder, OUTER_RATE } from "../../fec/dvb-outer-code.js";
import { symbolModulator } from "../../families/single-carrier/symbol-modulator.js";
import { namedMode, oneOf } from "../../../common/options/option-types.js";
import { bitPlaces } from "./cycles.js";
import {
  bitsPerSymbol,
  BLOCK_SYMBOLS,
  blockBytes,
  type MappingName,
  MAPPINGS,
  modeName,
  MODES,
  requiredSnrDb,
  ROLL_OFFS,
  slicerOf,
  trellisOf,
} from "./modes.js";
import { recognise } from "./recognition.js";

/** The two mappings of 8PSK have the same points. */
const MODULATIONS = (["qpsk", "psk8TwoCoded", "qam16"] satisfies MappingName[]).map(
  (mapping): Modulation => ({
    name: MAPPINGS[mapping].name,
    symmetry: MAPPINGS[mapping].symmetry,
    slicer: () => slicerOf(mapping),
    requiredSnrDb: Math.min(...MODES.filter((mode) => mode.mapping === mapping).map(requiredSnrDb)),
  }),
);

const SCHEME: PilotlessScheme = {
  name: "DVB-S",
  rollOffs: ROLL_OFFS,
  wireless: true,
  dense: false,
  equaliser: { fftSize: 2048, before: 12, after: 20 },
  windowBlocks: 17,
  marginSymbols: MARGIN_SYMBOLS,
  candidatesAt: () => ({ modulations: MODULATIONS }),
  recognise,
};

const settings = z.object({
  symbolRate: symbolRateSetting(2e6),
  modcod: namedMode(MODES.map(modeName), "QPSK 3/4"),
  rollOff: oneOf(ROLL_OFFS).default(0.35).describe(ROLL_OFFS.join(", ")),
});

function createModulator(
  { symbolRate, modcod, rollOff }: z.output<typeof settings>,
  source: PacketSource,
): Modulator {
  const index = MODES.map(modeName).indexOf(modcod);
  const mode = MODES[index];
  const plan = {
    mode: modcod,
    requiredSnrDb: requiredSnrDb(mode),
    symbolRate,
    rollOff,
    blockSymbols: BLOCK_SYMBOLS,
  };
  return symbolModulator(plan, (arena) => {
    const bitRate = symbolRate * bitsPerSymbol(mode) * OUTER_RATE;
    const outer = new DvbOuterEncoder(arena, source(0, bitRate), blockBytes(mode));
    const inner = new TrellisEncoder(arena, trellisOf(mode), BLOCK_SYMBOLS);
    return () => {
      inner.scatter(outer.take(blockBytes(mode)), 8, bitPlaces(index));
      return inner.encode();
    };
  });
}

export const dvbS: Standard<typeof hintOptions, typeof settings> = {
  id: "dvb-s",
  name: SCHEME.name,
  emissionMask: satelliteMask,
  options: hintOptions,
  settings,
  createFrontEnd: (sampleRate, hints, host) => createPilotlessFrontEnd(SCHEME, sampleRate, hints, host),
  createModulator,
};
