// From a time interleaver's cells to baseband frames: clauses 6.1 to 6.5, in reverse.
import { memoise } from "../../demux/memoise.js";
import { slice } from "../dsp/complex.js";
import { range } from "../dsp/maths.js";
import { CELL_BYTES, SquareQam, type WeightedCells } from "../dsp/square-qam.js";
import { dvbT2FrameCode, type FecOutcome, FRAME_BITS } from "../fec/dvb-frame-code.js";
import { SOFT_BIT_LIMIT, SOFT_UNITS_PER_NAT } from "../fec/ldpc/decoder.js";
import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import type { Task } from "../task.js";
import { codewordPlaces } from "./bit-interleaver.js";
import { BLOCK_COLUMNS, cellOrder, cellShifts } from "./cell-interleaver.js";
import { blockCellsOf, type Coding, rotationRadians } from "./parameters.js";
import { cellsFrom, newCells } from "./preamble-cells.js";

const MOST_CELLS = FRAME_BITS.normal / 2 + 1;
/** While I and Q differ by less than this in weight, a turned constellation is as good as a square one. */
const EVEN_WEIGHTS = 0.12;
const SHOWN_CELLS = 4096;
const SCALE = { unitsPerNat: SOFT_UNITS_PER_NAT, limit: SOFT_BIT_LIMIT };

export interface BlockJob extends WeightedCells {
  coding: Coding;
  /** The blocks that are interleaved together. Zero if each stands alone. */
  depth: number;
  first: number;
  count: number;
  /** Receives the baseband frames, a codeword's bytes apart. */
  output: Uint8Array;
  showsCells: boolean;
}

export interface DecodedBlocks {
  outcomes: FecOutcome[];
  /** Some of the last block's points, turned back. */
  shown?: Float32Array;
}

const scratch = memoise(() => ({
  columns: newCells(permanent, MOST_CELLS),
  block: newCells(permanent, MOST_CELLS),
  byCell: permanent.array(Int8Array, CELL_BYTES * MOST_CELLS),
  softBits: permanent.array(Int8Array, FRAME_BITS.normal),
}));
const qamOf = memoise((bits: number) => new SquareQam(bits));

function deinterleave(job: BlockJob, number: number, cells: number): void {
  const { columns, block } = scratch();
  const { values, weights } = cellsFrom(job, number * (job.depth > 0 ? BLOCK_COLUMNS : cells));
  if (job.depth > 0)
    kernels.readColumns(values, weights, cells / BLOCK_COLUMNS, BLOCK_COLUMNS * job.depth, columns.values, columns.weights);
  const [own, shift] = job.depth > 0 ? [columns, cellShifts(cells)[number]] : [{ values, weights }, 0];
  kernels.permuteCells(own.values, own.weights, cellOrder(cells), shift, cells, block.values, block.weights);
}

function demap(coding: Coding, cells: number): void {
  const { block, byCell, columns } = scratch();
  const qam = qamOf(coding.bits);
  if (!coding.rotated) return qam.demap(block, cells, SCALE, byCell);
  const [{ values, weights }, spare] = [block, columns.weights];
  const [cos, sin] = [Math.cos(rotationRadians(coding)), Math.sin(rotationRadians(coding))];
  const unevenness = kernels.joinRotated(values, weights, cells, cos, sin, spare);
  if (unevenness < EVEN_WEIGHTS) return qam.demap({ values, weights: spare }, cells, SCALE, byCell);
  const [levels, scale] = [2 ** (coding.bits / 2), qam.scale / 2];
  const gain = SCALE.unitsPerNat / scale ** 2;
  kernels.demapRotated(values, weights, cells, levels, cos, sin, scale, gain, SCALE.limit, spare, byCell);
}

function decodeBlocks(job: BlockJob): DecodedBlocks {
  const { coding, first, count, output } = job;
  const { size, rate, bits } = coding;
  const { block, byCell, softBits } = scratch();
  const cells = blockCellsOf(coding);
  const outcomes = range(first, first + count - 1).map((number) => {
    deinterleave(job, number, cells);
    demap(coding, cells);
    kernels.gatherFarBytes(byCell, codewordPlaces(size, rate, bits), FRAME_BITS[size], softBits);
    return dvbT2FrameCode(size, rate).decode(softBits, output.subarray((number * FRAME_BITS[size]) / 8));
  });
  return { outcomes, shown: job.showsCells ? slice(block.values, 0, Math.min(cells, SHOWN_CELLS)).slice() : undefined };
}

export const task: Task<BlockJob, DecodedBlocks> = { module: "dvb-t2/block-decoder", run: decodeBlocks };
