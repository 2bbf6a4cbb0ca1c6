// The constellations (DOCSIS 3.1 PHY clause 7.4.7 and annex A), and their LLRs.
import { clamp, range } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { Constellation } from "../../../dsp/mapping/constellation.js";
import { foldedQamGrid } from "../../../dsp/mapping/folded-qam.js";
import { type GridCells, GridDemapper } from "../../../dsp/mapping/grid-demapper.js";
import { permanent } from "../../../kernels/arena.js";
import { LDPC_LLR_LIMIT, LDPC_LLR_UNITS_PER_NAT } from "../../../kernels/llr.js";
import { MAX_DATA_BITS } from "../parameters.js";

/** BPSK and 8-QAM, which follow no rule and are not the same in all four quadrants. */
const IRREGULAR: Partial<Record<number, number[]>> = {
  1: [1, 0, -1, 0],
  3: [1, -3, -1, -1, 3, -1, 1, 1, -3, -3, -3, 1, 3, 3, -1, 3],
};

export const isIrregular = (bits: number): boolean => bits === 1 || bits === 3;

export const constellationOf = memoise(
  (bits: number) => new Constellation(IRREGULAR[bits] ?? foldedQamGrid(bits)),
);

/** The grid demapper looks up a cell's bits by its subcarrier. Here each cell gives its bits in that place. */
const gridTools = memoise(() => ({
  demapper: new GridDemapper(foldedQamGrid),
  loading: permanent.copy(Uint8Array, range(0, MAX_DATA_BITS)),
}));

const distances = new Float64Array(8);

/** Max-log LLRs for one cell of at most three bits. */
export function demapCell(
  re: number,
  im: number,
  weight: number,
  bits: number,
  llrs: Int8Array,
  at: number,
): void {
  const { points } = constellationOf(bits);
  const count = 1 << bits;
  for (let label = 0; label < count; label++)
    distances[label] = (re - points[2 * label]) ** 2 + (im - points[2 * label + 1]) ** 2;
  for (let bit = 0; bit < bits; bit++) {
    let zero = Infinity;
    let one = Infinity;
    for (let label = 0; label < count; label++) {
      if (label & (count >> (bit + 1))) one = Math.min(one, distances[label]);
      else zero = Math.min(zero, distances[label]);
    }
    llrs[at + bit] = Math.round(
      clamp(LDPC_LLR_UNITS_PER_NAT * weight * (one - zero), -LDPC_LLR_LIMIT, LDPC_LLR_LIMIT),
    );
  }
}

/** Demaps `count` cells, whose `subcarriers` hold their bits, which are among `loadings`. Returns the LLRs written. */
export function demapCells(
  cells: GridCells,
  count: number,
  loadings: Iterable<number>,
  llrs: Int8Array,
): number {
  const { values, weights, subcarriers: bits } = cells;
  const { demapper, loading } = gridTools();
  for (const each of loadings) if (!isIrregular(each)) demapper.prepare(each);
  let written = 0;
  for (let first = 0; first < count;) {
    let end = first;
    while (end < count && !isIrregular(bits[end])) end++;
    if (end > first)
      written += demapper.demap(cells, first, end, loading, llrs.length, llrs.subarray(written));
    for (first = end; first < count && isIrregular(bits[first]); written += bits[first++])
      demapCell(values[2 * first], values[2 * first + 1], weights[first], bits[first], llrs, written);
  }
  return written;
}
