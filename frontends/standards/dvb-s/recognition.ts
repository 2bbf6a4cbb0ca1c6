// Nothing signals the mode. Every rate, puncturing phase and orientation is decoded until sync bytes show.
import { memoise } from "../../../common/memoise.js";
import { slice } from "../../dsp/complex.js";
import { type Orientation, orientations } from "../../dsp/mapping/slicer.js";
import { range } from "../../../common/maths.js";
import { confirmDvbDecoding } from "../../families/single-carrier/pilotless/dvb-decoding.js";
import type {
  DecodingPlan,
  ModeDescription,
  Modulation,
} from "../../families/single-carrier/pilotless/scheme.js";
import { MARGIN_SYMBOLS, stepsIn } from "../../families/coded-modulation/trellis-modulation.js";
import { CODEWORD_BYTES, findSync, syncSearchBytes } from "../../fec/dvb-outer-code.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { cycleOf, periodSymbols } from "./cycles.js";
import { decoderOf, task } from "./inner-decoder.js";
import {
  BLOCK_SYMBOLS,
  blockBytes,
  type DvbSMode,
  MAPPINGS,
  modeName,
  MODES,
  requiredSnrDb,
  trellisOf,
} from "./modes.js";
import { task as stretchTask } from "./stretch-decoder.js";

/** The encoded bytes from one packet that starts a cycle to the next. */
function syncPeriod(mode: DvbSMode): number {
  const cycle = cycleOf(mode);
  if (!cycle) return CODEWORD_BYTES;
  const cycles = CODEWORD_BYTES % cycle.bytes === 0 ? CODEWORD_BYTES / cycle.bytes : CODEWORD_BYTES;
  return (cycles * cycle.steps) / 8;
}

/** Decodes with a puncturing period that starts at symbol `phase`. If sync bytes show, returns where a block may start. */
function findStart(
  index: number,
  symbols: Float32Array,
  phase: number,
  orientation: Orientation,
): number | undefined {
  const mode = MODES[index];
  const decoder = decoderOf(index);
  const period = syncPeriod(mode);
  const cycle = cycleOf(mode);
  const stepsPerSymbol = stepsIn(trellisOf(mode), 1);
  const count = syncSearchBytes(period);
  const searchedSymbols = Math.ceil((8 * count) / stepsPerSymbol) + 2 * MARGIN_SYMBOLS;
  decoder.decodeSteps(slice(symbols, phase, searchedSymbols), orientation);
  const step = Arena.scoped((arena) => {
    const bytes = arena.array(Uint8Array, count);
    kernels.packBits(decoder.stepsOf(0), count, bytes);
    return findSync(bytes, period);
  });
  if (step === undefined) return undefined;
  if (!cycle) return phase;
  // Where the encoder takes three bytes of a cycle, the byte found may not be A. Of the three, only A starts a period.
  const stepsPerPeriod = stepsIn(trellisOf(mode), periodSymbols(mode));
  const start = [step, step + 8, step + 16].find((each) => each % stepsPerPeriod === 0) ?? 0;
  return (phase + Math.round(start / stepsPerSymbol)) % cycle.symbols;
}

const describe = memoise((mode: DvbSMode): ModeDescription => {
  const parameters = { modulation: MAPPINGS[mode.mapping].name, codeRate: mode.rate };
  return { mode: modeName(mode), requiredSnrDb: requiredSnrDb(mode), parameters };
});

export function recognise(
  { name, symmetry }: Modulation,
  symbols: Float32Array,
  arena: Arena,
): DecodingPlan | undefined {
  for (const [index, mode] of MODES.entries()) {
    if (MAPPINGS[mode.mapping].name !== name) continue;
    for (const orientation of orientations(symmetry)) {
      for (const phase of range(0, periodSymbols(mode) - 1)) {
        const offset = findStart(index, symbols, phase, orientation);
        if (offset === undefined) continue;
        const geometry = { offset, blockSymbols: BLOCK_SYMBOLS, blockBytes: blockBytes(mode) };
        const tasks = { task, stretchTask: mode.branches ? undefined : stretchTask };
        const candidate = { mode: index, orientation, ...tasks, ...geometry, describe: () => describe(mode) };
        const decoding = confirmDvbDecoding(
          candidate,
          symbols,
          MARGIN_SYMBOLS,
          arena,
          cycleOf(mode)?.symbols,
        );
        if (decoding) return decoding;
      }
    }
  }
  return undefined;
}
