// From a time de-interleaver's cells to baseband frames: EN 302 755 clauses 6.5 back to 6.1.
import { memoise } from "../../../../common/memoise.js";
import { slice } from "../../../dsp/complex.js";
import { CELL_BYTES, SquareQam } from "../../../dsp/mapping/square-qam.js";
import { newCells } from "../../../kernels/weighted-cells.js";
import { range } from "../../../../common/maths.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { type FecOutcome, FRAME_BITS } from "../../../fec/frames/frame-code.js";
import { cellOrder, cellShifts } from "../../../fec/time/cell-interleaver.js";
import { permanent } from "../../../kernels/arena.js";
import { LDPC_LLR_UNITS_PER_NAT, LDPC_LLR_LIMIT } from "../../../kernels/llr.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Task } from "../../../task.js";
import { blockCellsOf, type Coding, rotationRadians } from "../parameters.js";
import { deinterleave } from "./bit-interleaver.js";

/** The maximum number of coded bits in one job. */
export const JOB_BITS = 8 * FRAME_BITS.normal;
const MAX_CELLS = FRAME_BITS.normal / 2 + 1;
/** A rotated constellation is demapped one axis at a time while the CSI weights of I and Q differ by less than this. */
const MAX_CSI_IMBALANCE = 0.12;
const SHOWN_CELLS = 4096;
const SCALE = { unitsPerNat: LDPC_LLR_UNITS_PER_NAT, limit: LDPC_LLR_LIMIT };

interface BlockJob {
  coding: Coding;
  /** The TI-block's packed cells, one FEC block after another. */
  cells: Float32Array;
  isInterleaved: boolean;
  first: number;
  count: number;
  /** Receives the baseband frames, a codeword's bytes apart. */
  output: Uint8Array;
  showsCells: boolean;
  maxIterations: number;
}

interface DecodedBlocks {
  outcomes: FecOutcome[];
  /** Some of the last block's cells, derotated, for a constellation diagram. */
  shown?: Float32Array;
}

const scratch = memoise(() => ({
  spare: permanent.array(Float32Array, MAX_CELLS),
  block: newCells(permanent, MAX_CELLS),
  byCell: permanent.array(Int8Array, CELL_BYTES * MAX_CELLS),
  llrs: permanent.array(Int8Array, FRAME_BITS.normal),
}));
const qamOf = memoise((bits: number) => new SquareQam(bits));

/** Undoes the cell interleaver (clause 6.4). After the last cell comes the first again, for the cyclic Q delay. */
function unpackBlock({ cells: packed, isInterleaved }: BlockJob, number: number, cells: number): void {
  const { values, weights } = scratch().block;
  const shift = cellShifts(cells)[isInterleaved ? number : 0];
  const own = slice(packed, number * cells, cells);
  kernels.preload(own, cells);
  kernels.unpackPermuted(own, cellOrder(cells), shift, cells, values, weights);
  values[2 * cells] = values[0];
  values[2 * cells + 1] = values[1];
  weights[cells] = weights[0];
}

/** Undoes the cyclic Q delay and the rotation (clause 6.3), and computes the LLRs (clause 6.2.2). */
function demap(coding: Coding, cells: number): void {
  const { block, byCell, spare } = scratch();
  const qam = qamOf(coding.bits);
  if (!coding.rotated) return qam.demap(block, cells, SCALE, byCell);
  const { values, weights } = block;
  const cos = Math.cos(rotationRadians(coding));
  const sin = Math.sin(rotationRadians(coding));
  const imbalance = kernels.joinRotated(values, weights, cells, cos, sin, spare);
  if (imbalance < MAX_CSI_IMBALANCE) return qam.demap({ values, weights: spare }, cells, SCALE, byCell);
  const levels = 2 ** (coding.bits / 2);
  const scale = qam.scale / 2;
  const gain = SCALE.unitsPerNat / scale ** 2;
  kernels.demapRotated(values, weights, cells, levels, cos, sin, scale, gain, SCALE.limit, spare, byCell);
}

function decodeBlocks(job: BlockJob): DecodedBlocks {
  const { coding, first, count, output, maxIterations } = job;
  const { size, rate } = coding;
  const { block, byCell, llrs } = scratch();
  const cells = blockCellsOf(coding);
  const outcomes = range(first, first + count - 1).map((number) => {
    unpackBlock(job, number, cells);
    demap(coding, cells);
    const inGroups = deinterleave(coding, byCell, llrs);
    const frame = output.subarray((number * FRAME_BITS[size]) / 8);
    return dvbT2FrameCode(size, rate).decode(llrs, frame, { maxIterations, inGroups });
  });
  const shown = job.showsCells ? slice(block.values, 0, Math.min(cells, SHOWN_CELLS)).slice() : undefined;
  return { outcomes, shown };
}

export const task: Task<BlockJob, DecodedBlocks> = {
  module: "standards/dvb-t2/decoding/block-decoder",
  run: decodeBlocks,
};
