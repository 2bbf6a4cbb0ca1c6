// The parity and column-twist interleavers (EN 302 755 clause 6.1.3) and the demultiplexer (clause 6.2.1).
import { memoise } from "../../../../common/memoise.js";
import { CELL_BYTES } from "../../../dsp/mapping/square-qam.js";
import { range } from "../../../../common/maths.js";
import {
  demultiplexerOf,
  interleavedPlaces,
  TWISTS,
} from "../../../families/coded-modulation/column-twist.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS, type FrameSize } from "../../../fec/frames/frame-code.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Coding } from "../parameters.js";

const GROUP = 360;

/** For each bit of a PLP's codeword: its cell times CELL_BYTES, plus its bit in that cell. */
export const codewordPlaces = memoise((size: FrameSize, rate: Coding["rate"], bits: number): Int32Array => {
  const demultiplexer = demultiplexerOf(size, rate, bits);
  const interleaved = interleavedPlaces(FRAME_BITS[size], bits, demultiplexer, TWISTS[`${size} ${bits}`]);
  const places = permanent.copy(Int32Array, interleaved);
  // QPSK has the parity interleaver only at T2-Lite's two rates (table I.2).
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
  const rows = FRAME_BITS[size] / demultiplexer.length;
  const rowBytes = (CELL_BYTES * demultiplexer.length) / bits;
  const places = demultiplexer.map((bit) => CELL_BYTES * Math.floor(bit / bits) + (bit % bits));
  return {
    rows,
    rowBytes,
    places: permanent.copy(Int32Array, places),
    twists: permanent.copy(Int32Array, TWISTS[`${size} ${bits}`] ?? []),
    scratch: permanent.array(Int8Array, (rowBytes + 3) * (rows + 16)),
  };
});

/** Reorders a block's LLRs from cell order to codeword order. Returns whether the parity is left interleaved. */
export function deinterleave({ size, rate, bits }: Coding, byCell: Int8Array, llrs: Int8Array): boolean {
  if (bits === 2) {
    kernels.gatherBytes(byCell, codewordPlaces(size, rate, bits), FRAME_BITS[size], llrs);
    return false;
  }
  const { rows, rowBytes, places, twists, scratch } = columnsOf(size, rate, bits);
  kernels.untwistColumns(byCell, rows, rowBytes, places.length, places, twists, scratch, llrs);
  return true;
}
