// The parity and column-twist interleavers (clause 6.1.3) and the demultiplexer (clause 6.2.1).
import { memoise } from "../../demux/memoise.js";
import { range } from "../dsp/maths.js";
import { CELL_BYTES } from "../dsp/square-qam.js";
import { dvbT2FrameCode, FRAME_BITS, type FrameSize } from "../fec/dvb-frame-code.js";
import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import type { Coding } from "./parameters.js";

const GROUP = 360;

/** Table 10, by the frame's size and the bits of a cell. */
const TWISTS: Partial<Record<string, number[]>> = {
  "normal 4": [0, 0, 2, 4, 4, 5, 7, 7],
  "short 4": [0, 0, 0, 1, 7, 20, 20, 21],
  "normal 6": [0, 0, 2, 2, 3, 4, 4, 5, 5, 7, 8, 9],
  "short 6": [0, 0, 0, 2, 2, 2, 3, 3, 3, 6, 7, 7],
  "normal 8": [0, 2, 2, 2, 2, 3, 7, 15, 16, 20, 22, 22, 27, 27, 28, 32],
  "short 8": [0, 0, 0, 1, 7, 20, 20, 21],
};

/** Tables 13 and I.3: the bit of a row's cells that each column gives. The most exact key holds. */
const DEMULTIPLEXERS: Partial<Record<string, number[]>> = {
  "4": [7, 1, 4, 2, 5, 3, 6, 0],
  "6": [11, 7, 3, 10, 6, 2, 9, 5, 1, 8, 4, 0],
  "normal 8": [15, 1, 13, 3, 8, 11, 9, 5, 10, 6, 4, 7, 12, 2, 14, 0],
  "short 8": [7, 3, 1, 5, 2, 6, 4, 0],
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

/** For each of so many bits, written down the columns: its cell times CELL_BYTES, plus its bit in that cell. */
export function interleavedPlaces(
  count: number,
  cellBits: number,
  demultiplexer: number[],
  twists?: number[],
): Int32Array {
  const columns = demultiplexer.length;
  const rows = count / columns;
  return new Int32Array(count).map((_, i) => {
    const column = Math.floor(i / rows);
    const bit = ((i + (twists?.[column] ?? 0)) % rows) * columns + demultiplexer[column];
    return CELL_BYTES * Math.floor(bit / cellBits) + (bit % cellBits);
  });
}

function demultiplexerOf(size: FrameSize, rate: Coding["rate"], bits: number): number[] {
  return (
    DEMULTIPLEXERS[`${size} ${bits} ${rate}`] ?? DEMULTIPLEXERS[`${size} ${bits}`] ?? usualDemultiplexer(bits)
  );
}

/** The same for each bit of a PLP's codeword. */
export const codewordPlaces = memoise((size: FrameSize, rate: Coding["rate"], bits: number): Int32Array => {
  const demultiplexer = demultiplexerOf(size, rate, bits);
  const interleaved = interleavedPlaces(FRAME_BITS[size], bits, demultiplexer, TWISTS[`${size} ${bits}`]);
  const places = permanent.copy(Int32Array, interleaved);
  if (bits === 2 && rate !== "1/3" && rate !== "2/5") return places;
  const { informationBits, layers } = dvbT2FrameCode(size, rate).ldpc;
  for (const layer of range(0, layers.length - 1)) {
    for (let n = 0; n < GROUP; n++)
      places[informationBits + layers.length * n + layer] = interleaved[informationBits + GROUP * layer + n];
  }
  return places;
});

const columnsOf = memoise((size: FrameSize, rate: Coding["rate"], bits: number) => {
  const demultiplexer = demultiplexerOf(size, rate, bits);
  const [rows, rowBytes] = [
    FRAME_BITS[size] / demultiplexer.length,
    (CELL_BYTES * demultiplexer.length) / bits,
  ];
  return {
    rows,
    rowBytes,
    places: permanent.copy(
      Int32Array,
      demultiplexer.map((bit) => CELL_BYTES * Math.floor(bit / bits) + (bit % bits)),
    ),
    twists: permanent.copy(Int32Array, TWISTS[`${size} ${bits}`] ?? []),
    scratch: permanent.array(Int8Array, (rowBytes + 3) * (rows + 16)),
  };
});

/** From a block's soft bits by cell to its codeword's. Returns whether the parity is left in groups, as it is sent. */
export function deinterleave({ size, rate, bits }: Coding, byCell: Int8Array, softBits: Int8Array): boolean {
  if (bits === 2) {
    kernels.gatherBytes(byCell, codewordPlaces(size, rate, bits), FRAME_BITS[size], softBits);
    return false;
  }
  const { rows, rowBytes, places, twists, scratch } = columnsOf(size, rate, bits);
  kernels.untwistColumns(byCell, rows, rowBytes, places.length, places, twists, scratch, softBits);
  return true;
}
