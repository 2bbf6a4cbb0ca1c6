import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";

/** Cells with their CSI weights, in the form of kernels/assembly/ofdm/packed.ts. Cell n is at places[n] of `packed`. */
export interface PackedCells {
  packed: Float32Array;
  places: Int32Array;
}

/** Packs cells that are already in their own order. */
export class CellPacker {
  private readonly cells: PackedCells;

  constructor(arena: Arena, maxCells: number) {
    this.cells = {
      packed: arena.complex(maxCells),
      places: arena.copy(
        Int32Array,
        new Int32Array(maxCells).map((_, n) => n),
      ),
    };
  }

  /** The result is valid until the next call. */
  pack({ values, weights }: WeightedCells, count: number): PackedCells {
    kernels.packCells(values, weights, count, this.cells.packed);
    return this.cells;
  }
}
