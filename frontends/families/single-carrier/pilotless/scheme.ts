// The description of a standard whose carrier has no known symbols, so that only decoding can identify its mode.
import type { JsonValue } from "../../../contract.js";
import type { OuterResult } from "../../../fec/packet-batch.js";
import type { Arena } from "../../../kernels/arena.js";
import type { Framing } from "../framing.js";
import type { EqualiserShape } from "../../../dsp/equaliser/block-equaliser.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import type { InnerJob, InnerTask } from "./inner-task.js";
import type { StretchTask } from "./stretch-decoder.js";

/** One of a standard's constellations. */
export interface Modulation {
  name: string;
  slicer: () => Slicer;
  /** The order of the constellation's rotational symmetry. */
  symmetry: number;
  /** The SNR that the constellation's most robust mode needs. */
  requiredSnrDb: number;
}

export interface ModeDescription {
  mode: string;
  requiredSnrDb: number;
  parameters: Record<string, JsonValue>;
}

/** How to decode a signal that has been recognised. */
export interface DecodingPlan extends Pick<InnerJob, "mode" | "orientation"> {
  /** Where the first block starts, after the window's first margin. */
  offset: number;
  /** Its start counts from the first block's. */
  framing: Framing;
  /** Whether a block that has only its end can still give packets. */
  canDecodePart?: boolean;
  blockSymbols: number;
  blockBytes: number;
  task: InnerTask;
  /** Absent for a mode that has no steady reception. */
  stretchTask?: StretchTask;
  /** Takes the bytes of each block in order. The last block of an input has fewer. */
  decodeOuter(bytes: Uint8Array): OuterResult;
  /** Returns the same object for as long as the mode stays the same. */
  describe(): ModeDescription;
}

export interface PilotlessScheme {
  name: string;
  rollOffs: readonly number[];
  wireless: boolean;
  equaliser: EqualiserShape;
  /** Dense constellations need blind equalisation first, and the finer matched filter. */
  dense: boolean;
  /** The number of equaliser blocks in an acquisition window. */
  windowBlocks: number;
  marginSymbols: number;
  /** The constellations that a carrier of this rate may have, and its roll-off if the rate determines it. */
  candidatesAt(symbolRate: number): { modulations: Modulation[]; rollOff?: number };
  /** Tries a window of equalised symbols. `arena` lasts as long as the lock. */
  recognise(modulation: Modulation, symbols: Float32Array, arena: Arena): DecodingPlan | undefined;
}

/** The settings that the cable QAM standards share. The taps span an echo of 14 µs, or one of 4.5 µs and its repeats. */
export const CABLE_CHANNEL = {
  wireless: false,
  dense: true,
  equaliser: { fftSize: 2048, before: 32, after: 96 },
  windowBlocks: 32,
} satisfies Partial<PilotlessScheme>;
