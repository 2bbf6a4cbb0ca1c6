import { openEye } from "../../dsp/equaliser/blind-start.js";
import { BlockEqualiser } from "../../dsp/equaliser/block-equaliser.js";
import { hopOf } from "../../dsp/equaliser/block-filter.js";
import type { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { SymbolStream } from "../../families/single-carrier/symbol-stream.js";
import { Arena } from "../../kernels/arena.js";
import { findFieldStart } from "./field-sync.js";
import { type GroupPlace, nextGroup } from "./group-layout.js";
import {
  dataPower,
  EQUALISER,
  FIELD_SYMBOLS,
  SEGMENT_SYMBOLS,
  TRELLIS_MODE,
  type VsbMode,
} from "./parameters.js";
import { PilotTracker } from "./pilot-tracker.js";
import { findFieldSync } from "./sync-sounding.js";

/** The acquisition window is a little longer than a field, so that it holds a field sync. */
const WINDOW_BLOCKS = 22;
export const WINDOW_SYMBOLS = (WINDOW_BLOCKS + 1) * hopOf(EQUALISER);

export interface AcquiredVsb extends GroupPlace {
  pilot: PilotTracker;
  equaliser: BlockEqualiser;
  mode: VsbMode;
  /** This gain scales the equaliser's output to the integer levels. */
  gain: number;
  /** The first symbol of the field sync in the window. */
  syncPosition: number;
  /** Whether the linear equaliser showed that sync. If not, it is untrained. */
  isEyeOpen: boolean;
}

/** The gain that gives the real parts of `symbols` the power of the mode's levels. */
export function levelGain(symbols: Float32Array, mode: VsbMode): number {
  let energy = 0;
  for (let i = 0; i < symbols.length; i += 2) energy += symbols[i] * symbols[i];
  return Math.sqrt((dataPower(mode) * symbols.length) / (2 * energy));
}

type FieldFacts = Pick<AcquiredVsb, "mode" | "gain" | "syncPosition" | "isEyeOpen">;

function readEqualised(
  equaliser: BlockEqualiser,
  input: SampleQueue,
  start: number,
  blocks: number,
): FieldFacts | undefined {
  return Arena.scoped((scratch) => {
    const symbols = equaliser.filterAll(scratch, input, start, blocks);
    const field = findFieldStart(symbols);
    if (!field) return undefined;
    const gain = field.sign * levelGain(symbols, field.mode);
    return { mode: field.mode, gain, syncPosition: start + field.position, isEyeOpen: true };
  });
}

/** Only the terrestrial mode meets such echoes, and only it has the trellis code that decision feedback needs. */
function readUnequalised(input: SampleQueue, start: number, blocks: number): FieldFacts | undefined {
  const syncPosition = findFieldSync(input, start, blocks);
  return syncPosition === undefined
    ? undefined
    : { mode: TRELLIS_MODE, gain: 1, syncPosition, isEyeOpen: false };
}

/**
 * The equaliser starts blind on a whole field, where the training sequence would give it only 700 symbols, or after a
 * break from its `knownTaps`. The field sync then only has to give the position and the mode.
 */
export function acquire(
  arena: Arena,
  stream: SymbolStream,
  start: number,
  sparse: boolean,
  knownTaps?: Float32Array,
): AcquiredVsb | undefined {
  const capacity = WINDOW_SYMBOLS + EQUALISER.fftSize;
  const pilot = new PilotTracker(arena, stream.symbols, capacity);
  pilot.acquire(start, stream.drift);
  const equaliser = new BlockEqualiser(arena, EQUALISER);
  const blocks = Math.min(WINDOW_BLOCKS, Math.floor((stream.symbols.end - start) / equaliser.hop));
  const window = [pilot.symbols, start, blocks] as const;
  pilot.reach(start + blocks * equaliser.hop + EQUALISER.before, true);
  equaliser.begin(...window);
  if (knownTaps) equaliser.load(knownTaps);
  const isOpen = knownTaps !== undefined || openEye(equaliser, ...window, sparse);
  const field = (isOpen ? readEqualised(equaliser, ...window) : undefined) ?? readUnequalised(...window);
  if (!field) return undefined;
  let first = { group: 0, position: field.syncPosition + SEGMENT_SYMBOLS - FIELD_SYMBOLS };
  while (first.position < start) first = nextGroup(first);
  return { ...first, ...field, pilot, equaliser };
}
