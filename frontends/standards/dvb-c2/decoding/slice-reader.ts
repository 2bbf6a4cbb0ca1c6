import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { SliceMap } from "../equalising/carrier-map.js";
import { DY } from "../parameters.js";
import type { Framing } from "./framing.js";

/** Undoes a data slice's time interleaver, and hands its cells to be framed. */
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

  /** Takes its cells of a frame's data symbol, which start at `from`, and returns how many they were. */
  push(cells: WeightedCells, from: number, symbol: number): number {
    const count = this.map.places[symbol % DY].length;
    if (this.interleaver) {
      const { order, memory } = this.interleaver;
      kernels.scatterWeighted(
        cells.values,
        cells.weights,
        from,
        order,
        this.filled,
        count,
        memory.values,
        memory.weights,
      );
      this.filled += count;
      if (this.filled === order.length) this.framing.push(memory, (this.filled = 0), order.length);
    } else {
      this.framing.push(cells, from, count);
    }
    return count;
  }
}
