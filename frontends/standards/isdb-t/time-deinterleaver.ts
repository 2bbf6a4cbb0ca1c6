import assert from "node:assert/strict";
import { CELL_BYTES } from "../../dsp/mapping/square-qam.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { DELAY_PERIOD, MAX_TIME_DELAY, timeDelay } from "./layout.js";

/**
 * The time de-interleaver of a layer's LLRs (ARIB STD-B31 clause 3.11.1). Delay lines of equal length are stored
 * interleaved, so that they share cache lines.
 */
export class TimeDeinterleaver {
  private readonly starts: Int32Array;
  private readonly cursors: Int32Array;
  private readonly lines: Int8Array;

  constructor(
    arena: Arena,
    private readonly count: number,
    interleaving: number,
  ) {
    assert(count % DELAY_PERIOD === 0, "A layer must consist of whole segments");
    const linesPerDelay = count / DELAY_PERIOD;
    const starts = arena.array(Int32Array, DELAY_PERIOD + 1);
    for (let cell = 0; cell < DELAY_PERIOD; cell++)
      starts[cell + 1] =
        starts[cell] + linesPerDelay * (MAX_TIME_DELAY * interleaving - timeDelay(cell, interleaving));
    this.starts = starts;
    this.cursors = arena.copy(Int32Array, starts);
    this.lines = arena.array(Int8Array, CELL_BYTES * starts[DELAY_PERIOD]);
  }

  /** De-interleaves one symbol's LLRs in place. */
  push(cells: Int8Array): void {
    const { count, starts, cursors, lines } = this;
    kernels.delayCells(cells, count, DELAY_PERIOD, starts, cursors, lines);
  }
}
