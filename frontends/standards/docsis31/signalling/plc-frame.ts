// Encodes and decodes the data symbols of one PLC frame: DOCSIS 3.1 PHY clauses 7.5.13.5 to 7.5.13.9.
import assert from "node:assert/strict";
import { plcWidth } from "../../../../demux/docsis/ocd.js";
import { memoise } from "../../../../common/memoise.js";
import type { GridCells } from "../../../dsp/mapping/grid-demapper.js";
import { permanent } from "../../../kernels/arena.js";
import { demapper, pointsOf } from "../decoding/constellations.js";
import { PLC_DATA_SYMBOLS } from "../parameters.js";
import { PLC_SEED, randomise } from "../sequences.js";
import { plcCode } from "./short-code.js";

export const PLC_CELL_BITS = 4;
const CODEWORD_CELLS = 96;

export interface DecodedPlc {
  /** The frame's bytes, up to the first codeword that failed. */
  bytes: Uint8Array;
  codewords: number;
  unreliable: number;
}

class PlcFrameCode {
  readonly frameBytes: number;
  private readonly code = plcCode();
  private readonly cellCount: number;
  /** The block interleaver (clause 7.5.13.7): a codeword's cells fill one subcarrier in time, and then the next. */
  private readonly order: Int32Array;
  private readonly masks: Uint16Array;
  private readonly subcarriers: Uint16Array;
  private readonly loading = permanent.copy(Uint8Array, [PLC_CELL_BITS]);
  private readonly llrs: Int8Array;

  constructor(fftSize: number) {
    const width = plcWidth(fftSize);
    const symbols = CODEWORD_CELLS / width;
    this.cellCount = PLC_DATA_SYMBOLS * width;
    this.frameBytes = (this.cellCount / CODEWORD_CELLS) * this.code.payloadBytes;
    this.order = Int32Array.from({ length: this.code.sentBits }, (_, bit) => {
      const cell = bit >> 2;
      return PLC_CELL_BITS * ((cell % symbols) * width + Math.floor(cell / symbols)) + (bit & 3);
    });
    this.masks = permanent.array(Uint16Array, this.cellCount);
    this.subcarriers = permanent.array(Uint16Array, this.cellCount);
    this.llrs = permanent.array(Int8Array, PLC_CELL_BITS * this.cellCount);
    randomise(PLC_SEED, this.masks);
    demapper.prepare(PLC_CELL_BITS);
  }

  /** Returns the cells, symbol by symbol. */
  encode(frame: Uint8Array): Float32Array {
    assert(frame.length === this.frameBytes, "A PLC frame must be frameBytes long");
    const { code, order } = this;
    const labels = Uint8Array.from(this.masks, (mask) => mask & 15);
    for (let word = 0; word * code.payloadBytes < frame.length; word++) {
      const bits = code.encode(frame.subarray(word * code.payloadBytes, (word + 1) * code.payloadBytes));
      bits.forEach((bit, i) => (labels[word * CODEWORD_CELLS + (order[i] >> 2)] ^= bit << (order[i] & 3)));
    }
    const points = pointsOf(PLC_CELL_BITS);
    return new Float32Array(2 * this.cellCount).map((_, i) => points[2 * labels[i >> 1] + (i & 1)]);
  }

  decode({ values, weights }: Pick<GridCells, "values" | "weights">): DecodedPlc {
    const { code, llrs, masks, subcarriers } = this;
    const cells = { values, weights, masks, subcarriers };
    demapper.demap(cells, 0, this.cellCount, this.loading, llrs.length, llrs);
    const bytes = new Uint8Array(this.frameBytes);
    const codewords = this.cellCount / CODEWORD_CELLS;
    let reliableBytes = bytes.length;
    let unreliable = 0;
    for (let word = 0; word < codewords; word++) {
      const payload = bytes.subarray(word * code.payloadBytes, (word + 1) * code.payloadBytes);
      // Missing cells are zeros, which would decode as the all-zero codeword.
      const isPresent = weights[word * CODEWORD_CELLS] + weights[(word + 1) * CODEWORD_CELLS - 1] > 0;
      if (isPresent && code.decode(llrs, word * code.sentBits, this.order, payload)) continue;
      reliableBytes = Math.min(reliableBytes, word * code.payloadBytes);
      unreliable++;
    }
    return { bytes: bytes.subarray(0, reliableBytes), codewords, unreliable };
  }
}

export const plcFrameCode = memoise((fftSize: number) => new PlcFrameCode(fftSize));
