import { type CellSink, cellsFrom, newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import type { Arena } from "../../kernels/arena.js";
import { tiBlockSizes, gatherPermuted } from "./cell-interleaver.js";
import { DelayLine } from "./delay-line.js";
import { TwistedBlockInterleaver } from "./twisted-block.js";

export interface HybridShape {
  /** The FEC blocks of each subframe, and the TI blocks that they are divided among. */
  blocks: number;
  tiBlocks: number;
  /** The subframes that a TI block is spread over. If they are several, there is one TI block. */
  span: number;
  permutesCells: boolean;
}

/** ATSC 3.0's hybrid time interleaver at a constant rate:  cell interleaver ─▶ twisted block ─▶ delay line. */
export class HybridInterleaver {
  private readonly twisted: TwistedBlockInterleaver;
  private readonly delayLine: DelayLine;
  private readonly permuted: WeightedCells;

  constructor(
    arena: Arena,
    private readonly blockCells: number,
    private readonly shape: HybridShape,
    sink: CellSink,
  ) {
    const { blocks, tiBlocks, span } = shape;
    this.delayLine = new DelayLine(arena, blockCells, blocks, span, "interleave", sink);
    const onwards: CellSink = span > 1 ? (...run) => this.delayLine.push(...run) : sink;
    const columns = Math.ceil(blocks / tiBlocks);
    this.twisted = new TwistedBlockInterleaver(arena, blockCells, columns, "interleave", onwards);
    this.permuted = newCells(arena, blockCells + 1);
  }

  /** The memory of the interleaver, which equals that of the de-interleaver. */
  get memoryCells(): number {
    return this.twisted.memoryCells + this.delayLine.memoryCells;
  }

  /** Takes the cells of one subframe, and gives as many. */
  push(cells: WeightedCells, from: number): void {
    const { twisted, blockCells, shape } = this;
    this.delayLine.begin(new Array<number>(shape.span).fill(shape.blocks));
    for (const depth of tiBlockSizes(shape.blocks, shape.tiBlocks)) {
      twisted.begin(depth);
      for (let block = 0; block < depth; block++, from += blockCells) {
        const own = cellsFrom(cells, from);
        const ordered = shape.permutesCells ? gatherPermuted(own, blockCells, block, this.permuted) : own;
        twisted.push(ordered, 0, blockCells);
      }
    }
    twisted.drain();
  }
}
