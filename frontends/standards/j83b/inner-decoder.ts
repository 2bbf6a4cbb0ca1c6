import { memoise } from "../../../common/memoise.js";
import { slice } from "../../dsp/complex.js";
import type { Orientation } from "../../dsp/mapping/slicer.js";
import type { InnerJob, InnerTask } from "../../families/single-carrier/pilotless/inner-task.js";
import {
  bitAtPlace,
  MARGIN_SYMBOLS,
  movedPlace,
  TrellisDecoder,
} from "../../families/coded-modulation/trellis-modulation.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { readFrames } from "./frame-words.js";
import {
  type AnnexBMode,
  BLOCK_FRAMES,
  blockSymbols,
  CONTROL_BITS,
  frameWords,
  GROUP_STEPS,
  GROUP_SYMBOLS,
  MODES,
} from "./parameters.js";
import { placesOf, trellisOf } from "./trellis.js";

/** A block's output is each frame's control word, or this if its sync was not there, and then its words. */
export const NO_SYNC = 0xff;
/** Once the signal is acquired, a sync pattern may have this many wrong bits. */
const TOLERATED_ERRORS = 4;
/** A trailer is spread over at most this many trellis groups. */
const TRAILER_REACH = 5;

const decoderOf = memoise((mode: number) => new TrellisDecoder(permanent, trellisOf(mode)));

export function blockBytes(mode: AnnexBMode): number {
  return BLOCK_FRAMES * (1 + frameWords(mode));
}

/** Undoes the trellis code and the precoder (J.83 clause B.5.5). */
function decide(mode: number, symbols: Float32Array, orientation: Orientation): Record<string, number> {
  const decoder = decoderOf(mode);
  decoder.decodeSteps(symbols, orientation);
  const counters = decoder.decodeLabels();
  const steps = ((symbols.length / 2 - 2 * MARGIN_SYMBOLS) * GROUP_STEPS) / GROUP_SYMBOLS;
  kernels.undoPrecoder(decoder.stepsOf(0), decoder.stepsOf(1), steps);
  return counters;
}

/** Reads a frame's sync trailer (J.83 clause B.5.3), `groups` trellis groups later than `places` say. */
function controlWordAt(mode: number, places: Uint32Array, groups: number, toleratedErrors: number): number {
  const { decisions } = decoderOf(mode);
  const { sync } = MODES[mode];
  const bitAt = (i: number): number =>
    bitAtPlace(decisions, movedPlace(places[i], GROUP_SYMBOLS * groups, GROUP_STEPS * groups));
  for (let i = 0, errors = 0; i < sync.length; i++) {
    if (bitAt(i) !== Number(sync[i]) && ++errors > toleratedErrors) return NO_SYNC;
  }
  let word = 0;
  for (let i = 0; i < CONTROL_BITS; i++) word = 2 * word + bitAt(sync.length + i);
  return word;
}

/** Finds the symbol at which a block starts, if groups start at symbol `phase`. The sync pattern must have no errors. */
export function findBlock(
  mode: number,
  symbols: Float32Array,
  phase: number,
  orientation: Orientation,
): number | undefined {
  const groups = blockSymbols(MODES[mode]) / GROUP_SYMBOLS;
  const [, last] = placesOf(mode).trailers;
  const searchedSymbols = blockSymbols(MODES[mode]) + TRAILER_REACH * GROUP_SYMBOLS;
  decide(mode, slice(symbols, phase, searchedSymbols + 2 * MARGIN_SYMBOLS), orientation);
  for (let late = TRAILER_REACH - groups; late < TRAILER_REACH; late++) {
    if (controlWordAt(mode, last, late, 0) !== NO_SYNC)
      return phase + GROUP_SYMBOLS * ((late + groups) % groups);
  }
  return undefined;
}

function decode({ mode, orientation, symbols, output }: InnerJob): Record<string, number> {
  const counters = decide(mode, symbols, orientation);
  const { trailers } = placesOf(mode);
  output.set(trailers.map((places) => controlWordAt(mode, places, 0, TOLERATED_ERRORS)));
  readFrames(mode, decoderOf(mode), output.subarray(BLOCK_FRAMES));
  return counters;
}

export const task: InnerTask = { module: "standards/j83b/inner-decoder", run: decode };
