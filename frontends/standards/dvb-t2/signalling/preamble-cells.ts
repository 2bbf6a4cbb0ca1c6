import { CRC_BITS } from "../../../../common/bits/fields.js";
import { copyCells, newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import type { L1Code } from "../../../families/coded-modulation/dvb-l1-code.js";
import { Arena } from "../../../kernels/arena.js";
import { PRE_CELLS, preCode } from "./l1-code.js";
import { type L1Post, type L1Pre, parsePost, parsePre } from "./l1-syntax.js";

/** The cells of a frame's P2 symbols. The L1 cells are spread over the start of each (EN 302 755 clause 8.3.5). */
export class PreambleCells {
  readonly symbols: WeightedCells[];

  /** `count` is the number of cells in one symbol. */
  constructor(
    arena: Arena,
    symbols: number,
    readonly count: number,
  ) {
    this.symbols = Array.from({ length: symbols }, () => newCells(arena, count));
  }

  keep(index: number, cells: WeightedCells): void {
    copyCells(cells, this.count, this.symbols[index]);
  }

  readPre(): L1Pre | undefined {
    return parsePre(this.decode(preCode(), 0));
  }

  holds({ l1PostSize }: L1Pre): boolean {
    const { length } = this.symbols;
    return l1PostSize % length === 0 && PRE_CELLS + l1PostSize <= length * this.count;
  }

  readPost(pre: L1Pre, code: L1Code): L1Post | undefined {
    return parsePost(this.decode(code, PRE_CELLS).subarray(0, pre.l1PostInfoSize + CRC_BITS), pre);
  }

  private decode(code: L1Code, first: number): Uint8Array {
    const { symbols } = this;
    return Arena.scoped((arena) => {
      const cells = newCells(arena, code.cells);
      for (let i = 0; i < code.cells; i++) {
        const { values, weights } = symbols[i % symbols.length];
        const place = Math.floor((first + i) / symbols.length);
        cells.values[2 * i] = values[2 * place];
        cells.values[2 * i + 1] = values[2 * place + 1];
        cells.weights[i] = weights[place];
      }
      return code.decode(cells);
    });
  }
}
