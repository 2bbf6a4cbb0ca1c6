// The cell interleaver of DVB-T2 (EN 302 755 clause 6.4) and ATSC 3.0, and how both divide FEC blocks among TI blocks.
import { memoise } from "../../../common/memoise.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";
import { range, reverseBits } from "../../../common/maths.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { symbolPermutation } from "../symbol-permutation.js";

/** A FEC block fills this many columns of DVB-T2's time interleaver (EN 302 755 clause 6.5). */
export const BLOCK_COLUMNS = 5;

const widthOf = (cells: number): number => Math.ceil(Math.log2(cells));

/** L₀: where each cell of a block goes. */
export const cellOrder = memoise((cells: number): Uint16Array => {
  const straight = range(0, widthOf(cells) - 2).reverse();
  return permanent.copy(Uint16Array, symbolPermutation(straight, cells));
});

/** P(r): how much further they go in each block of a TI-block. */
export const cellShifts = memoise((cells: number): number[] =>
  range(0, 2047)
    .map((count) => reverseBits(count, widthOf(cells)))
    .filter((shift) => shift < cells),
);

type Permuter = (input: WeightedCells, cells: number, block: number, output: WeightedCells) => WeightedCells;

function permuter(kernel: typeof kernels.permuteCells): Permuter {
  return ({ values, weights }, cells, block, output) => {
    kernel(values, weights, cellOrder(cells), cellShifts(cells)[block], cells, output.values, output.weights);
    return output;
  };
}

/** Cell q of `output` is cell L₀(q) + P(block) of the input, which is DVB-T2's de-interleaver and ATSC 3.0's interleaver. */
export const gatherPermuted = permuter(kernels.permuteCells);
/** The inverse of `gatherPermuted`. */
export const scatterPermuted = permuter(kernels.unpermuteCells);

/** The blocks in each TI-block of an interleaving frame, the smaller first. */
export function tiBlockSizes(blocks: number, parts: number): number[] {
  return range(0, parts - 1)
    .map((part) => Math.floor((blocks + part) / parts))
    .filter((count) => count > 0);
}
