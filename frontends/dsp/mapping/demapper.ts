import { permanent } from "../../kernels/arena.js";
import { LDPC_LLR_UNITS_PER_NAT, LDPC_LLR_LIMIT } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import { clamp } from "../../../common/maths.js";
import type { Constellation } from "./constellation.js";

const GRID_SIZE = 128;
const CELL_BYTES = 8;

/**
 * Exact soft bits for any constellation of up to 256 points, from a table built for one noise power. Built for a
 * code's threshold it serves every better signal too, which it merely underrates.
 */
export class TableDemapper {
  private readonly table = permanent.array(Int8Array, GRID_SIZE * GRID_SIZE * CELL_BYTES);
  private readonly cellWidth: number;

  constructor(
    private readonly constellation: Constellation,
    noisePower: number,
  ) {
    this.cellWidth = (2 * constellation.extent(noisePower)) / GRID_SIZE;
    const likelihoods = new Float64Array(2 ** constellation.bits);
    const centre = (index: number): number => (index - (GRID_SIZE - 1) / 2) * this.cellWidth;
    for (let cell = 0; cell < GRID_SIZE * GRID_SIZE; cell++) {
      constellation.likelihoods(
        centre(cell % GRID_SIZE),
        centre(Math.floor(cell / GRID_SIZE)),
        noisePower,
        likelihoods,
      );
      for (let bit = 0; bit < constellation.bits; bit++) {
        this.table[cell * CELL_BYTES + bit] = softBit(likelihoods, likelihoods.length >> (bit + 1));
      }
    }
  }

  /** Bit b of symbol n goes to softBits[columns[b] + n]. There are at least four symbols, of unit power. */
  demap(symbols: Float32Array, columns: Int32Array, softBits: Int8Array): void {
    const { bits } = this.constellation;
    kernels.demapToColumns(
      symbols,
      symbols.length / 2,
      1 / this.cellWidth,
      this.table,
      columns,
      bits,
      softBits,
    );
  }
}

function softBit(likelihoods: Float64Array, mask: number): number {
  let zero = 0;
  let one = 0;
  for (let label = 0; label < likelihoods.length; label++) {
    if (label & mask) one += likelihoods[label];
    else zero += likelihoods[label];
  }
  return Math.round(clamp(LDPC_LLR_UNITS_PER_NAT * Math.log(zero / one), -LDPC_LLR_LIMIT, LDPC_LLR_LIMIT));
}

/** Two soft bits for each Gray-coded QPSK symbol of unit power, real part first. */
export function demapQpsk(symbols: Float32Array, noisePower: number, softBits: Int8Array): void {
  const gain = (LDPC_LLR_UNITS_PER_NAT * 2 * Math.SQRT2) / noisePower;
  kernels.demapQpsk(symbols, symbols.length / 2, gain, LDPC_LLR_LIMIT, softBits);
}
