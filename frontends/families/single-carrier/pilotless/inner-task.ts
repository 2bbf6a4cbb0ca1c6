import type { Orientation } from "../../../dsp/mapping/slicer.js";
import type { Task } from "../../../task.js";

/** One block of equalised symbols, with a margin on each side, and room for its bytes. */
export interface InnerJob {
  /** An index that identifies the mode to the standard's task. */
  mode: number;
  orientation: Orientation;
  symbols: Float32Array;
  output: Uint8Array;
}

/** Decodes the inner code of one block, and returns the counters for the report. */
export type InnerTask = Task<InnerJob, Record<string, number>>;
