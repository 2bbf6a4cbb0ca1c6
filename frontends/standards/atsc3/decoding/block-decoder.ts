// Decodes FEC blocks to baseband packets: cell de-interleaving, demapping to LLRs, LDPC and the outer code (A/322).
import { memoise } from "../../../../common/memoise.js";
import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { blockTask, type FecBlock } from "../../../families/coded-modulation/block-queue.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { scatterPermuted } from "../../../fec/time/cell-interleaver.js";
import { permanent } from "../../../kernels/arena.js";
import type { Coding } from "../parameters.js";
import { codedModulationOf } from "./mapping.js";

export interface PlpBlock extends FecBlock, Coding {
  /** The block's number within its TI block, if the cell interleaver is on. */
  permutation?: number;
}

const scratch = memoise(() => newCells(permanent, FRAME_BITS.normal / 2));

function inOrder(sent: WeightedCells, { permutation, cells }: PlpBlock): WeightedCells {
  return permutation === undefined ? sent : scatterPermuted(sent, cells, permutation, scratch());
}

export const task = blockTask<PlpBlock>("standards/atsc3/decoding/block-decoder", codedModulationOf, inOrder);
