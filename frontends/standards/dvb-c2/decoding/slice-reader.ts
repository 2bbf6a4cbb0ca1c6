import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { SliceMap } from "../equalising/carrier-map.js";
import { DY } from "../parameters.js";
import type { Framing } from "./framing.js";

/** Undoes a data slice's time interleaver (EN 302 769 clause 9.4.4), and passes its cells to the framing. */
export class SliceReader {
  private readonly interleaver?: { order: Int32Array; memory: WeightedCells };
  private filled = 0;

  constructor(
    arena: Arena,
    readonly map: SliceMap,
    readonly framing: Framing,
  ) {
    const { order } = map;
    if (order)
      this.interleaver = { order: arena.copy(Int32Array, order), memory: newCells(arena, order.length) };
  }

  /** Takes the slice's cells of one data symbol, which start at `from`, and returns their number. */
  push(cells: WeightedCells, from: number, symbol: number): number {
    const count = this.map.places[symbol % DY].length;
    if (!this.interleaver) {
      this.framing.push(cells, from, count);
      return count;
    }
    const { order, memory } = this.interleaver;
    const { values, weights } = memory;
    kernels.scatterWeighted(cells.values, cells.weights, from, order, this.filled, count, values, weights);
    this.filled += count;
    if (this.filled === order.length) {
      this.filled = 0;
      this.framing.push(memory, 0, order.length);
    }
    return count;
  }
}
