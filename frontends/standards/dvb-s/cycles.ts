// A cycle is the fewest symbols that hold whole bytes. In the trellis-coded modes, a sync byte is always byte A of one.
import { memoise } from "../../../common/memoise.js";
import { placeInLabel, placeInSteps, stepsIn } from "../../families/coded-modulation/trellis-modulation.js";
import { permanent } from "../../kernels/arena.js";
import {
  bitsPerSymbol,
  BLOCK_SYMBOLS,
  type DvbSMode,
  MAPPINGS,
  MODES,
  slicerOf,
  trellisOf,
} from "./modes.js";

const LETTERS = "ABDFGHL";

interface Cycle {
  bytes: number;
  symbols: number;
  steps: number;
}

/** Returns undefined for QPSK, whose puncturing is not aligned to bytes. */
export function cycleOf(mode: DvbSMode): Cycle | undefined {
  if (!mode.branches) return undefined;
  const [steps, uncoded] = [mode.branches.e, mode.branches.ne].map((bits) => bits.split(" ").length);
  const bits = steps + uncoded;
  return { bytes: bits / 8, symbols: Math.round(bits / bitsPerSymbol(mode)), steps };
}

/** The number of symbols after which the puncturing repeats. */
export function periodSymbols(mode: DvbSMode): number {
  const { puncturing, encoders } = trellisOf(mode);
  return puncturing.bits % encoders[0].length === 0 ? puncturing.bits / encoders[0].length : puncturing.bits;
}

/** The position of each bit of a block's bytes among the trellis decoder's decisions (EN 301 210 clause 4.6.3). */
export const bitPlaces = memoise((index: number): Uint32Array => {
  const mode = MODES[index];
  const cycle = cycleOf(mode);
  if (!cycle || !mode.branches) {
    const places = permanent.array(Uint32Array, stepsIn(trellisOf(mode), BLOCK_SYMBOLS));
    for (let step = 0; step < places.length; step++) places[step] = placeInSteps(0, step);
    return places;
  }
  const bitsOf = (names: string): number[] =>
    names.split(" ").map((name) => 8 * LETTERS.indexOf(name[0]) + 7 - Number(name[1]));
  const encoded = bitsOf(mode.branches.e);
  const uncoded = bitsOf(mode.branches.ne);
  const labelBits = slicerOf(mode.mapping).constellation.bits;
  const perSymbol = labelBits - MAPPINGS[mode.mapping].codedBits.length;
  const places = permanent.array(Uint32Array, (8 * cycle.bytes * BLOCK_SYMBOLS) / cycle.symbols);
  for (let n = 0; n < BLOCK_SYMBOLS / cycle.symbols; n++) {
    const first = 8 * cycle.bytes * n;
    encoded.forEach((bit, i) => (places[first + bit] = placeInSteps(0, n * cycle.steps + i)));
    uncoded.forEach((bit, i) => {
      const symbol = n * cycle.symbols + Math.floor(i / perSymbol);
      places[first + bit] = placeInLabel(symbol, labelBits - 1 - (i % perSymbol));
    });
  }
  return places;
});
