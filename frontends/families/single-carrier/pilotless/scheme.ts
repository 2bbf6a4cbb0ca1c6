// What a standard tells of itself, if its carrier has no known symbols and only the decoder can say what it is.
import type { JsonValue } from "../../../contract.js";
import type { OuterResult } from "../../../fec/packet-batch.js";
import type { Arena } from "../../../kernels/arena.js";
import type { Task } from "../../../task.js";
import type { EqualiserShape } from "../../../dsp/equaliser/block-equaliser.js";
import type { Orientation, Slicer } from "../../../dsp/mapping/slicer.js";

/** One of a standard's constellations. */
export interface Modulation {
  name: string;
  slicer: () => Slicer;
  /** It looks the same after one over this of a turn. */
  symmetry: number;
  /** What its most robust mode needs. */
  requiredSnrDb: number;
}

/** One block of equalised symbols, with a margin on each side, and room for its bytes. */
export interface InnerJob {
  /** Which of the standard's modes. */
  mode: number;
  orientation: Orientation;
  symbols: Float32Array;
  output: Uint8Array;
}

/** Returns counters. */
export type InnerTask = Task<InnerJob, Record<string, number>>;

export interface Description {
  mode: string;
  requiredSnrDb: number;
  parameters: Record<string, JsonValue>;
}

/** How to decode a signal that has been recognised. */
export interface Decoding extends Pick<InnerJob, "mode" | "orientation"> {
  /** Where the first block starts, after the window's first margin. */
  offset: number;
  blockSymbols: number;
  blockBytes: number;
  task: InnerTask;
  /** Takes each block's bytes in turn. The last block of an input has fewer. */
  decodeOuter(bytes: Uint8Array): OuterResult;
  describe(): Description;
}

export interface PilotlessScheme {
  name: string;
  rollOffs: readonly number[];
  wireless: boolean;
  equaliser: EqualiserShape;
  /** Its constellations are dense: the eye is opened blind, and the filters are fine. */
  dense: boolean;
  /** The equaliser's blocks that acquisition looks at. */
  windowBlocks: number;
  marginSymbols: number;
  /** The constellations that a carrier of this rate may have, and its roll-off if the rate tells that. */
  candidatesAt(symbolRate: number): { modulations: Modulation[]; rollOff?: number };
  /** Tries a window of equalised symbols. `arena` lasts as long as the lock. */
  recognise(modulation: Modulation, symbols: Float32Array, arena: Arena): Decoding | undefined;
}
