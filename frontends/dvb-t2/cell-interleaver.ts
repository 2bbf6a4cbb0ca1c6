// The cell interleaver (clause 6.4), and how blocks are dealt to the time interleaver (clause 6.5).
import { memoise } from "../../demux/memoise.js";
import { range, reverseBits } from "../dsp/maths.js";
import { symbolPermutation } from "../fec/symbol-permutation.js";
import { permanent } from "../kernels/arena.js";

/** A block fills so many of the time interleaver's columns. */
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

/** The blocks in each TI-block of an interleaving frame, the smaller first. */
export function dealBlocks(blocks: number, parts: number): number[] {
  return range(0, parts - 1)
    .map((part) => Math.floor((blocks + part) / parts))
    .filter((count) => count > 0);
}
