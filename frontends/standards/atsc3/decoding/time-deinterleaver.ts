// From a PLP's cells, subframe after subframe, to its FEC blocks (A/322, clause 7.1).
import { type CellSink, newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { modulo } from "../../../../common/maths.js";
import type { BlockQueue } from "../../../families/coded-modulation/block-queue.js";
import { tiBlockSizes } from "../../../fec/time/cell-interleaver.js";
import { ConvolutionalTimeInterleaver } from "../../../fec/time/convolutional.js";
import { DelayLine } from "../../../fec/time/delay-line.js";
import { TwistedBlockInterleaver } from "../../../fec/time/twisted-block.js";
import type { Arena } from "../../../kernels/arena.js";
import type { CtiParameters, HtiParameters, Plp } from "../signalling/configuration.js";
import type { PlpBlock } from "./block-decoder.js";

export interface TimeDeinterleaver {
  /** Says whether a subframe's cells follow from those that came before. */
  follows(plp: Plp): boolean;
  begin(plp: Plp): void;
  push: CellSink;
  /** Marks the end of a subframe, or with `isLast` of the signal. */
  end(isLast: boolean): void;
}

/** The convolutional time de-interleaver (CTI). Its FEC blocks run on from one subframe into the next. */
class ConvolutionalDeinterleaver implements TimeDeinterleaver {
  private readonly lines: ConvolutionalTimeInterleaver;
  private readonly blanks: WeightedCells;
  /** The output cells still to be dropped before the first whole FEC block. */
  private early: number;
  /** The cells from the next subframe's start to its first FEC block, counted before interleaving. */
  private untilBlock: number;

  constructor(
    arena: Arena,
    { rows, startRow, blockStart }: CtiParameters,
    private readonly block: PlpBlock,
    queue: BlockQueue<PlpBlock>,
  ) {
    const sink: CellSink = (cells, from, count) => {
      const dropped = Math.min(count, this.early);
      this.early -= dropped;
      queue.push(cells, from + dropped, count - dropped, () => block);
    };
    this.lines = new ConvolutionalTimeInterleaver(arena, rows, "deinterleave", sink, startRow);
    this.blanks = newCells(arena, rows);
    this.untilBlock = modulo(blockStart, block.cells);
    this.early = this.lines.delayCells + this.untilBlock;
  }

  follows({ interleaver: next, size }: Plp): boolean {
    const { lines, block } = this;
    if (next?.kind !== "convolutional" || next.rows !== lines.rows || next.startRow !== lines.row)
      return false;
    // A subframe in which no FEC block starts has no block start to compare.
    return this.untilBlock >= size || modulo(next.blockStart, block.cells) === this.untilBlock;
  }

  begin({ size }: Plp): void {
    this.untilBlock = modulo(this.untilBlock - size, this.block.cells);
  }

  push(cells: WeightedCells, from: number, count: number): void {
    this.lines.push(cells, from, count);
  }

  /** Pushes blanks for one more cycle of the commutator, which brings out the last complete block. */
  end(isLast: boolean): void {
    if (isLast) this.lines.push(this.blanks, 0, this.lines.rows - 1);
  }
}

/** The hybrid time de-interleaver (HTI): an optional delay line across subframes, then a twisted block. */
class HybridDeinterleaver implements TimeDeinterleaver {
  private readonly twisted: TwistedBlockInterleaver;
  private readonly delayLine?: DelayLine;
  /** The number of FEC blocks in each TI block still to come in this subframe. */
  private depths: number[] = [];
  private subframes = 0;

  constructor(
    arena: Arena,
    private last: HtiParameters,
    private readonly block: PlpBlock,
    queue: BlockQueue<PlpBlock>,
  ) {
    const { columns, permutesCells, blocks } = last;
    const nextBlock = (): PlpBlock =>
      permutesCells ? { ...block, permutation: this.twisted.blockNumber } : block;
    const toQueue: CellSink = (cells, from, count) => queue.push(cells, from, count, nextBlock);
    this.twisted = new TwistedBlockInterleaver(arena, block.cells, columns, "deinterleave", toQueue);
    if (blocks.length > 1)
      this.delayLine = new DelayLine(arena, block.cells, columns, blocks.length, "deinterleave", (...run) =>
        this.untwist(...run),
      );
  }

  follows({ interleaver: next }: Plp): boolean {
    const { columns, permutesCells, blocks } = this.last;
    if (next?.kind !== "hybrid" || next.columns !== columns || next.permutesCells !== permutesCells)
      return false;
    const { length } = next.blocks;
    return length === blocks.length && next.blocks.slice(1).every((count, i) => count === blocks[i]);
  }

  begin({ interleaver, size }: Plp): void {
    if (interleaver?.kind === "hybrid") this.last = interleaver;
    const { blocks, tiBlocks } = this.last;
    const oldest = blocks[blocks.length - 1];
    const isComplete = size >= (this.delayLine?.cellsSent(blocks) ?? oldest * this.block.cells);
    this.subframes = isComplete ? this.subframes + 1 : 0;
    this.depths = this.subframes >= blocks.length ? tiBlockSizes(oldest, tiBlocks) : [];
    this.delayLine?.begin(blocks);
  }

  push(cells: WeightedCells, from: number, count: number): void {
    if (this.delayLine) this.delayLine.push(cells, from, count);
    else this.untwist(cells, from, count);
  }

  end(): void {
    this.twisted.drain();
  }

  private untwist(cells: WeightedCells, from: number, count: number): void {
    const { twisted, depths } = this;
    for (const end = from + count; from < end && (twisted.wanted > 0 || depths.length > 0);) {
      if (twisted.wanted === 0) twisted.begin(depths.splice(0, 1)[0]);
      const taken = Math.min(twisted.wanted, end - from);
      twisted.push(cells, from, taken);
      from += taken;
    }
  }
}

export function createDeinterleaver(
  arena: Arena,
  interleaver: CtiParameters | HtiParameters,
  block: PlpBlock,
  queue: BlockQueue<PlpBlock>,
): TimeDeinterleaver {
  return interleaver.kind === "hybrid"
    ? new HybridDeinterleaver(arena, interleaver, block, queue)
    : new ConvolutionalDeinterleaver(arena, interleaver, block, queue);
}
