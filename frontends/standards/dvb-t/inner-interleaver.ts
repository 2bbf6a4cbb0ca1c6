// EN 300 744 clause 4.3.4: the demultiplexer, the bit interleavers and the symbol interleaver.
import { CELL_BYTES } from "../../dsp/mapping/square-qam.js";
import type { Skew } from "../../families/coded-modulation/skewed-bits.js";
import { symbolPermutation, WIRES } from "../../fec/symbol-permutation.js";
import { cellsOf, type Coding } from "./parameters.js";

/** The bit interleavers' block size, and the cyclic shift of each (clause 4.3.4.1). */
const BIT_BLOCK = 126;
const BIT_SHIFTS = [0, 63, 105, 42, 21, 84];
/** No bit interleaver wraps round within a run of this many words. */
const RUN_CELLS = 21;

/** The number of OFDM symbols that one block of the symbol interleaver fills (clause 4.3.4.2 and annex F). */
export function blockSymbols(fftSize: number, { inDepth }: Coding): number {
  return inDepth ? 8192 / fftSize : 1;
}

/** The bit positions in a cell that a stream's successive bits go to: first those of I, then those of Q. */
function bitsOfStream({ bits, alpha }: Coding, stream: number): number[] {
  const all = [0, 2, 4, 1, 3, 5].filter((bit) => bit < bits);
  return alpha === 0 ? all : all.filter((bit) => bit < 2 === (stream === 0));
}

/** The cell that carries each word of an even or an odd block (clause 4.3.4.2). */
export function cellsOfWords(fftSize: number, coding: Coding, isOdd: boolean): Int32Array {
  const size = fftSize * blockSymbols(fftSize, coding);
  const permutation = symbolPermutation(WIRES[size], cellsOf(size));
  const cells = Int32Array.from(permutation);
  if (isOdd) permutation.forEach((word, cell) => (cells[word] = cell));
  return cells;
}

/** The word that carries one bit of the demultiplexer's word number `index` (clause 4.3.4.1). */
function wordOf(index: number, bit: number): number {
  return index - (index % BIT_BLOCK) + ((index + BIT_BLOCK - BIT_SHIFTS[bit]) % BIT_BLOCK);
}

/** The demultiplexer and the bit interleavers of a stream, for a block of so many words. */
export function skewOf(coding: Coding, stream: number, words: number): Skew {
  return {
    bits: bitsOfStream(coding, stream),
    runs: words / RUN_CELLS,
    runCells: RUN_CELLS,
    firstCellOf: (run, bit) => wordOf(run * RUN_CELLS, bit),
  };
}

/** For each of a stream's bits in an even or an odd block: its cell times CELL_BYTES, plus its bit in that cell. */
export function interleavedPlaces(
  fftSize: number,
  coding: Coding,
  stream: number,
  isOdd: boolean,
): Int32Array {
  const cellOfWord = cellsOfWords(fftSize, coding, isOdd);
  const bits = bitsOfStream(coding, stream);
  return new Int32Array(bits.length * cellOfWord.length).map((_, i) => {
    const bit = bits[i % bits.length];
    return CELL_BYTES * cellOfWord[wordOf(Math.floor(i / bits.length), bit)] + bit;
  });
}
