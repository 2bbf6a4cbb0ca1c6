// How L1 part 2 is protected and laid out in the preamble's symbols (clauses 8.4, 8.5 and 9.3).
import { CRC_BITS } from "../../../../common/bits/fields.js";
import { modulo } from "../../../../common/maths.js";
import { L1Code, leastSentBits, POST_ORDERS } from "../../../families/coded-modulation/dvb-l1-code.js";
import { diagonalOrder, frequencyOrder } from "../decoding/interleavers.js";
import { BLOCK_CARRIERS, PREAMBLE_SPACING } from "../parameters.js";
import { headerCellsOf } from "./header.js";

/** The cells of a block. They hold the header and a symbol's share of L1, over and over. */
export const BLOCK_CELLS = BLOCK_CARRIERS - BLOCK_CARRIERS / PREAMBLE_SPACING;
export const HEADER_CELLS = headerCellsOf(false);
const MAX_MESSAGE_BITS = 4759;
const CELL_BITS = 4;
/** By L1_TI_MODE. The first two have a symbol for each codeword, and only the second interleaves those. */
const SYMBOLS_BY_MODE = [undefined, undefined, 4, 8];

export interface L1Layout {
  /** With its CRC. */
  bits: number;
  symbols: number;
  /** Of one symbol. */
  cells: number;
  code: L1Code;
  /** For each cell in the order of the symbols, its place among the code's. */
  order: Int32Array;
}

/** The preamble header's sixteen bits. */
export const preambleMessageOf = (bits: number, tiMode: number): number =>
  4 * ((bits - CRC_BITS) / 2) + tiMode;

/** Undefined if the header's sizes do not go together. */
export function layoutOf(message: number): L1Layout | undefined {
  const bits = 2 * (message >> 2) + CRC_BITS;
  const tiMode = message & 3;
  const blocks = Math.ceil(bits / MAX_MESSAGE_BITS);
  const messageBits = Math.ceil(bits / blocks);
  const symbols = SYMBOLS_BY_MODE[tiMode] ?? blocks;
  const codeCells = 2 * symbols * Math.ceil(leastSentBits(messageBits) / (2 * CELL_BITS * symbols));
  const cells = (blocks * codeCells) / symbols;
  if (blocks > symbols || HEADER_CELLS + cells > BLOCK_CELLS) return undefined;
  const shape = {
    rate: "1/2",
    orders: POST_ORDERS[1],
    messageBits,
    cellBits: CELL_BITS,
    blocks,
    scrambled: false,
  } as const;
  const order = tiMode === 0 ? diagonalOrder(1, symbols * cells) : diagonalOrder(symbols, cells);
  return { bits, symbols, cells, code: new L1Code({ ...shape, cells: codeCells }), order };
}

/** For so many carriers of a preamble symbol from `low` up: the cell of the block that each has, or −1 for a pilot. */
export function cellsOfCarriers(low: number, width: number, symbol: number): Int32Array {
  const order = frequencyOrder(BLOCK_CELLS, symbol);
  return new Int32Array(width).map((_, i) => {
    const place = modulo(low + i, BLOCK_CARRIERS);
    return place % PREAMBLE_SPACING === 0 ? -1 : order[place - Math.ceil(place / PREAMBLE_SPACING)];
  });
}
