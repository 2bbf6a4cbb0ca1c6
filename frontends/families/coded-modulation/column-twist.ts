// The column-twist interleaver and the demultiplexer of DVB-T2 (EN 302 755 clauses 6.1.3 and 6.2.1) and DVB-C2.
import { CELL_BYTES } from "../../dsp/mapping/square-qam.js";
import type { CodeIdentifier } from "../../fec/frames/dvb-frame-code.js";
import type { FrameSize } from "../../fec/frames/frame-code.js";

/** The twist of each column (DVB-T2's table 10, DVB-C2's table 7), by the frame's size and the bits of a cell. */
export const TWISTS: Partial<Record<string, number[]>> = {
  "normal 4": [0, 0, 2, 4, 4, 5, 7, 7],
  "short 4": [0, 0, 0, 1, 7, 20, 20, 21],
  "normal 6": [0, 0, 2, 2, 3, 4, 4, 5, 5, 7, 8, 9],
  "short 6": [0, 0, 0, 2, 2, 2, 3, 3, 3, 6, 7, 7],
  "normal 8": [0, 2, 2, 2, 2, 3, 7, 15, 16, 20, 22, 22, 27, 27, 28, 32],
  "short 8": [0, 0, 0, 1, 7, 20, 20, 21],
  "normal 10": [0, 1, 3, 4, 5, 6, 6, 9, 13, 14, 14, 16, 21, 21, 23, 25, 25, 26, 28, 30],
  "short 10": [0, 0, 0, 2, 2, 2, 2, 2, 5, 5, 5, 5, 5, 7, 7, 7, 7, 8, 8, 10],
  "normal 12": [0, 0, 2, 2, 3, 4, 4, 5, 5, 7, 8, 9],
  "short 12": [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 7, 9, 9, 9, 10, 10, 10, 10, 10, 11],
};

/** The bit of a row that each column gives (DVB-T2's tables 13 and I.3, DVB-C2's table 10). The longest key applies. */
const DEMULTIPLEXERS: Partial<Record<string, number[]>> = {
  "4": [7, 1, 4, 2, 5, 3, 6, 0],
  "6": [11, 7, 3, 10, 6, 2, 9, 5, 1, 8, 4, 0],
  "normal 8": [15, 1, 13, 3, 8, 11, 9, 5, 10, 6, 4, 7, 12, 2, 14, 0],
  "short 8": [7, 3, 1, 5, 2, 6, 4, 0],
  "normal 10": [8, 16, 7, 19, 4, 15, 3, 12, 0, 11, 10, 9, 13, 2, 14, 5, 17, 6, 18, 1],
  "short 10": [8, 3, 7, 10, 19, 4, 9, 5, 17, 6, 14, 11, 2, 18, 16, 15, 0, 1, 13, 12],
  "normal 12": [8, 0, 6, 1, 4, 5, 2, 3, 7, 10, 11, 9],
  "short 12": [10, 15, 4, 19, 21, 16, 23, 18, 11, 14, 22, 5, 6, 17, 13, 20, 1, 3, 9, 2, 7, 8, 12, 0],
  "normal 4 3/5": [0, 5, 1, 2, 4, 7, 3, 6],
  "normal 6 3/5": [2, 7, 6, 9, 0, 3, 1, 8, 4, 11, 5, 10],
  "normal 8 3/5": [2, 11, 3, 4, 0, 9, 1, 8, 10, 13, 7, 14, 6, 15, 5, 12],
  "normal 8 2/3": [7, 2, 9, 0, 4, 6, 13, 3, 14, 10, 15, 5, 8, 12, 11, 1],
  "short 4 1/3": [6, 0, 3, 4, 5, 2, 1, 7],
  "short 6 1/3": [4, 2, 0, 5, 6, 1, 3, 7, 8, 9, 10, 11],
  "short 8 1/3": [4, 0, 1, 2, 5, 3, 6, 7],
  "short 4 2/5": [7, 5, 4, 0, 3, 1, 2, 6],
  "short 6 2/5": [4, 0, 1, 6, 2, 3, 5, 8, 7, 10, 9, 11],
  "short 8 2/5": [4, 0, 5, 1, 2, 3, 6, 7],
};

/** BPSK and QPSK are not interleaved: they have one column. */
export const usualDemultiplexer = (cellBits: number): number[] => DEMULTIPLEXERS[cellBits] ?? [0];

export function demultiplexerOf(size: FrameSize, rate: CodeIdentifier, bits: number): number[] {
  return (
    DEMULTIPLEXERS[`${size} ${bits} ${rate}`] ?? DEMULTIPLEXERS[`${size} ${bits}`] ?? usualDemultiplexer(bits)
  );
}

/** For each of so many bits, written down the columns: its place among those that are mapped to cells. */
export function twistedOrder(count: number, demultiplexer: number[], twists?: number[]): Int32Array {
  const columns = demultiplexer.length;
  const rows = count / columns;
  return new Int32Array(count).map((_, i) => {
    const column = Math.floor(i / rows);
    return ((i + (twists?.[column] ?? 0)) % rows) * columns + demultiplexer[column];
  });
}

/** As `twistedOrder`, but each place is its cell times CELL_BYTES, plus its bit in that cell. */
export function interleavedPlaces(
  count: number,
  cellBits: number,
  demultiplexer: number[],
  twists?: number[],
): Int32Array {
  const order = twistedOrder(count, demultiplexer, twists);
  return order.map((bit) => CELL_BYTES * Math.floor(bit / cellBits) + (bit % cellBits));
}
