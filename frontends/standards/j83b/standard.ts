import { z } from "zod";
import { memoise } from "../../../common/memoise.js";
import type { Standard } from "../../contract.js";
import { orientations } from "../../dsp/mapping/slicer.js";
import { range } from "../../../common/maths.js";
import { createPilotlessFrontEnd } from "../../families/single-carrier/pilotless/front-end.js";
import {
  CABLE_CHANNEL,
  type DecodingPlan,
  type ModeDescription,
  type Modulation,
  type PilotlessScheme,
} from "../../families/single-carrier/pilotless/scheme.js";
import { hintOptions } from "../../families/single-carrier/options.js";
import { MARGIN_SYMBOLS } from "../../families/coded-modulation/trellis-modulation.js";
import type { Arena } from "../../kernels/arena.js";
import { namedMode, oneOf } from "../../../common/options/option-types.js";
import { blockBytes, findBlock, NO_SYNC, task } from "./inner-decoder.js";
import { createModulator } from "./modulator.js";
import { OuterDecoder } from "./outer-decoder.js";
import { BLOCK_FRAMES, blockSymbols, GROUP_SYMBOLS, interleavingOf, MODES } from "./parameters.js";
import { task as stretchTask } from "./stretch-decoder.js";
import { trellisOf } from "./trellis.js";

/** The symbol rate may be off by this share, which is far more than any radio's clock error. */
const RATE_TOLERANCE = 0.005;

const MODULATIONS = MODES.map(({ name, requiredSnrDb }, index): Modulation => ({
  name,
  requiredSnrDb,
  symmetry: 4,
  slicer: () => trellisOf(index).slicer,
}));

const describe = memoise((mode: number, controlWord: number): ModeDescription => {
  const { name, requiredSnrDb } = MODES[mode];
  const interleaver = controlWord === NO_SYNC ? null : { controlWord, ...interleavingOf(controlWord) };
  return { mode: name, requiredSnrDb, parameters: { modulation: name, interleaver } };
});

/** The precoder makes all four rotations equivalent, which leaves the inversion and the start of a trellis group to find. */
function recognise(modulation: Modulation, symbols: Float32Array, arena: Arena): DecodingPlan | undefined {
  const index = MODULATIONS.indexOf(modulation);
  const mode = MODES[index];
  for (const orientation of orientations(1)) {
    for (const phase of range(0, GROUP_SYMBOLS - 1)) {
      const offset = findBlock(index, symbols, phase, orientation);
      if (offset === undefined) continue;
      const outer = new OuterDecoder(arena, mode);
      return {
        mode: index,
        orientation,
        task,
        stretchTask,
        offset,
        framing: { start: 0, period: blockSymbols(mode) / BLOCK_FRAMES, tolerance: 0.5 },
        canDecodePart: true,
        blockSymbols: blockSymbols(mode),
        blockBytes: blockBytes(mode),
        decodeOuter: (bytes) => outer.push(bytes),
        describe: () => describe(index, outer.controlWord ?? NO_SYNC),
      };
    }
  }
  return undefined;
}

const SCHEME: PilotlessScheme = {
  ...CABLE_CHANNEL,
  name: "J.83B",
  rollOffs: MODES.map(({ rollOff }) => rollOff),
  marginSymbols: MARGIN_SYMBOLS,
  candidatesAt(symbolRate) {
    const index = MODES.findIndex((mode) => Math.abs(symbolRate / mode.symbolRate - 1) < RATE_TOLERANCE);
    return index < 0
      ? { modulations: [] }
      : { modulations: [MODULATIONS[index]], rollOff: MODES[index].rollOff };
  },
  recognise,
};

const NAMES = MODES.map(({ name }) => name);

const settings = z.object({
  modulation: namedMode(NAMES, "256-QAM"),
  controlWord: oneOf([...range(0, 10), 12, 14])
    .default(6)
    .describe("the interleaver, by table B.2: 6 is 128 by 4, and 5 is 32 by 4"),
});

export const j83b: Standard<typeof hintOptions, typeof settings> = {
  id: "j83b",
  name: SCHEME.name,
  sampleRates: { min: 5.7e6, max: 1e10 },
  options: hintOptions,
  settings,
  createFrontEnd: (sampleRate, hints, host) => createPilotlessFrontEnd(SCHEME, sampleRate, hints, host),
  createModulator: ({ modulation, controlWord }, source) =>
    createModulator(NAMES.indexOf(modulation), controlWord, source),
};
