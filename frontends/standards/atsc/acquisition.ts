import { openEye } from "../../dsp/equaliser/blind-start.js";
import { BlockEqualiser } from "../../dsp/equaliser/block-equaliser.js";
import { hopOf } from "../../dsp/equaliser/block-filter.js";
import type { SymbolStream } from "../../families/single-carrier/symbol-stream.js";
import { Arena } from "../../kernels/arena.js";
import { findFieldStart } from "./field-sync.js";
import {
  dataPower,
  EQUALISER,
  FIELD_GROUPS,
  FIELD_SYMBOLS,
  GROUP_SYMBOLS,
  SEGMENT_SYMBOLS,
  type VsbMode,
} from "./parameters.js";
import { PilotTracker } from "./pilot-tracker.js";

/** The acquisition window is a little longer than a field, so that it holds a field sync. */
const WINDOW_BLOCKS = 22;
export const WINDOW_SYMBOLS = (WINDOW_BLOCKS + 1) * hopOf(EQUALISER);

/** A group of segments, by its number in the field and its first symbol. */
export interface GroupPlace {
  group: number;
  position: number;
}

export interface AcquiredVsb extends GroupPlace {
  pilot: PilotTracker;
  equaliser: BlockEqualiser;
  mode: VsbMode;
  /** This gain scales the equaliser's output to the integer levels. */
  gain: number;
}

export function nextGroup({ group, position }: GroupPlace): GroupPlace {
  const isLast = group === FIELD_GROUPS - 1;
  return {
    group: isLast ? 0 : group + 1,
    position: position + GROUP_SYMBOLS + (isLast ? SEGMENT_SYMBOLS : 0),
  };
}

function realPower(symbols: Float32Array): number {
  let energy = 0;
  for (let i = 0; i < symbols.length; i += 2) energy += symbols[i] * symbols[i];
  return (2 * energy) / symbols.length;
}

/**
 * The equaliser starts blind on a whole field, where the training sequence would give it only 700 symbols. The field
 * sync then only has to give the position and the mode.
 */
export function acquire(
  arena: Arena,
  stream: SymbolStream,
  start: number,
  sparse: boolean,
): AcquiredVsb | undefined {
  const capacity = WINDOW_SYMBOLS + EQUALISER.fftSize;
  const pilot = new PilotTracker(arena, stream.symbols, start, capacity, stream.drift);
  const equaliser = new BlockEqualiser(arena, EQUALISER);
  const blocks = Math.min(WINDOW_BLOCKS, Math.floor((stream.symbols.end - start) / equaliser.hop));
  pilot.reach(start + blocks * equaliser.hop + EQUALISER.before, true);
  equaliser.begin(pilot.symbols, start, blocks);
  if (!openEye(equaliser, pilot.symbols, start, blocks, sparse)) return undefined;
  return Arena.scoped((scratch) => {
    const symbols = equaliser.filterAll(scratch, pilot.symbols, start, blocks);
    const field = findFieldStart(symbols);
    if (!field) return undefined;
    let first = { group: 0, position: start + field.position + SEGMENT_SYMBOLS - FIELD_SYMBOLS };
    while (first.position < start) first = nextGroup(first);
    const gain = field.sign * Math.sqrt(dataPower(field.mode) / realPower(symbols));
    return { ...first, pilot, equaliser, mode: field.mode, gain };
  });
}
