import assert from "node:assert/strict";
import { type Arena, permanent } from "../../kernels/arena.js";
import { LDPC_LLR_LIMIT, LDPC_LLR_UNITS_PER_NAT } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import { clamp } from "../../../common/maths.js";
import type { Constellation } from "./constellation.js";

const GRID_SIZE = 128;
const CELL_BYTES = 8;

/** A constellation's LLRs at each cell of a grid over the plane. It is plain data, so that a job can carry it. */
export interface DemappingTable {
  cells: Int8Array;
  cellWidth: number;
  bits: number;
}

/**
 * Tabulates exact LLRs for any constellation of up to 256 points, at one noise power. A table built for a code's
 * threshold also serves every better signal, whose LLRs it only underestimates.
 */
export function demappingTable(
  arena: Arena,
  constellation: Constellation,
  noisePower: number,
): DemappingTable {
  const { bits } = constellation;
  assert(bits <= CELL_BYTES, "The constellation must have at most 256 points");
  const cells = arena.array(Int8Array, GRID_SIZE * GRID_SIZE * CELL_BYTES);
  const cellWidth = (2 * constellation.extent(noisePower)) / GRID_SIZE;
  const likelihoods = new Float64Array(2 ** bits);
  const centre = (index: number): number => (index - (GRID_SIZE - 1) / 2) * cellWidth;
  for (let cell = 0; cell < GRID_SIZE * GRID_SIZE; cell++) {
    const re = centre(cell % GRID_SIZE);
    const im = centre(Math.floor(cell / GRID_SIZE));
    constellation.likelihoods(re, im, noisePower, likelihoods);
    for (let bit = 0; bit < bits; bit++)
      cells[cell * CELL_BYTES + bit] = llrOf(likelihoods, likelihoods.length >> (bit + 1));
  }
  return { cells, cellWidth, bits };
}

/** The LLR of bit b of symbol n goes to llrs[columns[b] + n]. There must be at least four symbols, of unit power. */
export function demapByTable(
  table: DemappingTable,
  symbols: Float32Array,
  columns: Int32Array,
  llrs: Int8Array,
): void {
  const count = symbols.length / 2;
  assert(count >= 4, "The demapper needs at least four symbols");
  kernels.demapToColumns(symbols, count, 1 / table.cellWidth, table.cells, columns, table.bits, llrs);
}

/** A demapper whose table a thread builds once and keeps. */
export class TableDemapper {
  private readonly table: DemappingTable;

  constructor(constellation: Constellation, noisePower: number) {
    this.table = demappingTable(permanent, constellation, noisePower);
  }

  demap(symbols: Float32Array, columns: Int32Array, llrs: Int8Array): void {
    demapByTable(this.table, symbols, columns, llrs);
  }
}

function llrOf(likelihoods: Float64Array, mask: number): number {
  let zero = 0;
  let one = 0;
  for (let label = 0; label < likelihoods.length; label++) {
    if (label & mask) one += likelihoods[label];
    else zero += likelihoods[label];
  }
  return Math.round(clamp(LDPC_LLR_UNITS_PER_NAT * Math.log(zero / one), -LDPC_LLR_LIMIT, LDPC_LLR_LIMIT));
}

/** Writes two LLRs for each Gray-coded QPSK symbol of unit power, real part first. */
export function demapQpsk(symbols: Float32Array, noisePower: number, llrs: Int8Array): void {
  const gain = (LDPC_LLR_UNITS_PER_NAT * 2 * Math.SQRT2) / noisePower;
  kernels.demapQpsk(symbols, symbols.length / 2, gain, LDPC_LLR_LIMIT, llrs);
}
