// Decodes FEC blocks to baseband packets: cell de-interleaving, demapping to LLRs, LDPC and the outer code (A/322).
import { memoise } from "../../../../common/memoise.js";
import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import {
  type FecBlock,
  type BlockJob,
  type DecodedBlock,
  decodeEach,
} from "../../../families/coded-modulation/block-queue.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { scatterPermuted } from "../../../fec/time/cell-interleaver.js";
import { permanent } from "../../../kernels/arena.js";
import type { Task } from "../../../task.js";
import type { Coding } from "../parameters.js";
import { codedModulationOf } from "./mapping.js";

export interface PlpBlock extends FecBlock, Coding {
  /** The block's number within its TI block, if the cell interleaver is on. */
  permutation?: number;
  /** The share of the power in LDM's enhanced layer, which the demapper treats as noise. */
  enhancedShare: number;
}

const scratch = memoise(() => newCells(permanent, FRAME_BITS.normal / 2));

function inOrder({ permutation, cells }: PlpBlock, sent: WeightedCells): WeightedCells {
  return permutation === undefined ? sent : scatterPermuted(sent, cells, permutation, scratch());
}

function decodeBlocks(job: BlockJob<PlpBlock>): DecodedBlock[] {
  return decodeEach(job, (block, cells, frame) => {
    const coded = codedModulationOf(block);
    const outcome = coded.decode(inOrder(block, cells), frame, job.maxIterations, block.enhancedShare);
    return [outcome, coded.code.frameBytes];
  });
}

export const task: Task<BlockJob<PlpBlock>, DecodedBlock[]> = {
  module: "standards/atsc3/decoding/block-decoder",
  run: decodeBlocks,
};
