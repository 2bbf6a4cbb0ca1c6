import { memoise } from "../../../common/memoise.js";
import type { InnerJob, InnerTask } from "../../families/single-carrier/pilotless/inner-task.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { BLOCK_SYMBOLS, QUADRANT_STEPS, slicerOf } from "./constellations.js";

/** Differential decoding needs the symbol before a block. */
export const MARGIN_SYMBOLS = 4;
/** The inverse of `QUADRANT_STEPS`, packed with one byte for each step. */
const STEP_CODES = QUADRANT_STEPS.reduce((codes, step, bits) => codes | (bits << (8 * step)), 0);

const buffers = memoise(() => ({
  cells: permanent.array(Uint16Array, BLOCK_SYMBOLS + 2 * MARGIN_SYMBOLS),
  labels: permanent.array(Uint8Array, BLOCK_SYMBOLS + 2 * MARGIN_SYMBOLS),
  words: permanent.array(Uint8Array, BLOCK_SYMBOLS),
}));

/** Slices symbols and undoes the differential coding (EN 300 429 clause 8). The job's mode is the bits of a symbol. */
function demap({ mode: bits, orientation, symbols, output }: InnerJob): Record<string, number> {
  const { cells, labels, words } = buffers();
  slicerOf(bits).decide(symbols, orientation, cells, labels);
  const decoded = bits === 8 ? output : words;
  kernels.differenceQuadrants(labels.subarray(MARGIN_SYMBOLS), BLOCK_SYMBOLS, bits - 2, STEP_CODES, decoded);
  if (bits < 8) kernels.packWords(words, BLOCK_SYMBOLS, bits, output);
  return {};
}

export const task: InnerTask = { module: "standards/dvb-c/demapper", run: demap };
