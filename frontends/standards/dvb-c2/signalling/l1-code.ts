// The FEC of L1 part 2 and its layout in the preamble: EN 302 769 clauses 8.4, 8.5 and 9.3.
import { CRC_BITS } from "../../../../common/bits/fields.js";
import { modulo } from "../../../../common/maths.js";
import { L1Code, minSentBits, POST_ORDERS } from "../../../families/coded-modulation/dvb-l1-code.js";
import { diagonalOrder, frequencyOrder } from "../decoding/interleavers.js";
import { BLOCK_CARRIERS, PREAMBLE_SPACING } from "../parameters.js";
import { headerCellsOf } from "./header.js";

/** The data cells of an L1 block, which repeated copies of the header and of a symbol's share of L1 fill. */
export const BLOCK_CELLS = BLOCK_CARRIERS - BLOCK_CARRIERS / PREAMBLE_SPACING;
export const HEADER_CELLS = headerCellsOf(false);
const MAX_MESSAGE_BITS = 4759;
const CELL_BITS = 4;
/** The preamble's symbols by L1_TI_MODE. Modes 0 and 1 have one for each codeword, and mode 0 does not interleave. */
const SYMBOLS_BY_MODE = [undefined, undefined, 4, 8];

export interface L1Layout {
  /** The length of L1 part 2, including its CRC. */
  bits: number;
  symbols: number;
  /** The L1 cells in one symbol. */
  cells: number;
  code: L1Code;
  /** The time interleaver (clause 8.5): for each cell as sent, its index among the code's cells. */
  order: Int32Array;
}

/** The 16 bits of the preamble header (clause 8.2). */
export const preambleMessageOf = (bits: number, tiMode: number): number =>
  4 * ((bits - CRC_BITS) / 2) + tiMode;

/** Returns undefined if the preamble header's length and interleaving mode are inconsistent. */
export function layoutOf(message: number): L1Layout | undefined {
  const bits = 2 * (message >> 2) + CRC_BITS;
  const tiMode = message & 3;
  const blocks = Math.ceil(bits / MAX_MESSAGE_BITS);
  const messageBits = Math.ceil(bits / blocks);
  const symbols = SYMBOLS_BY_MODE[tiMode] ?? blocks;
  const codeCells = 2 * symbols * Math.ceil(minSentBits(messageBits) / (2 * CELL_BITS * symbols));
  const cells = (blocks * codeCells) / symbols;
  if (blocks > symbols || HEADER_CELLS + cells > BLOCK_CELLS) return undefined;
  const shape = { messageBits, cells: codeCells, cellBits: CELL_BITS, blocks, scrambled: false };
  const code = new L1Code({ rate: "1/2", orders: POST_ORDERS[1], ...shape });
  const order = tiMode === 0 ? diagonalOrder(1, symbols * cells) : diagonalOrder(symbols, cells);
  return { bits, symbols, cells, code, order };
}

/** The L1 block's cell on each of `width` preamble carriers from `low` up, or −1 for a pilot (clause 9.3.2). */
export function cellsOfCarriers(low: number, width: number, symbol: number): Int32Array {
  const order = frequencyOrder(BLOCK_CELLS, symbol);
  return new Int32Array(width).map((_, i) => {
    const place = modulo(low + i, BLOCK_CARRIERS);
    return place % PREAMBLE_SPACING === 0 ? -1 : order[place - Math.ceil(place / PREAMBLE_SPACING)];
  });
}
