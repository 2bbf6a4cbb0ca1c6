import { permanent } from "../../kernels/arena.js";
import { LDPC_LLR_LIMIT, LDPC_LLR_UNITS_PER_NAT } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import { clamp } from "../../../common/maths.js";
import type { Constellation } from "./constellation.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";

const ENTRY_WORDS = 8;
/** A table entry is an LLR times this. */
const ENTRY_SCALE = 64;
/** The kernels' gain for a cell whose noise is that for which the table was built. */
const UNIT_GAIN = 512;
/** Where points nearly coincide, a small LLR may be wrong even without noise, so the gain is limited. */
const MAX_GAIN = 6;
/** A table's step, in standard deviations of the noise. This quantisation costs 0.02 dB. */
const STEP = 0.17;
const MAX_SIDE = { quadrants: 128, "i-first": 1024, "q-first": 1024 };

/**
 * How labels are shared between the axes. With "quadrants", the first bit is the sign of Q and the second of I, and the
 * others depend on both. Otherwise the bits alternate between the axes, the signs first.
 */
type Symmetry = keyof typeof MAX_SIDE;

/** The share of the cells' power in a lower layer, which is treated as noise. */
export type LayerShare = number;

/** The likelihood of each part at the middle of each step. */
function likelihoodsOf(parts: number[], side: number, step: number, noisePower: number): Float64Array[] {
  return Array.from({ length: side }, (_, i) =>
    Float64Array.from(parts, (part) => Math.exp(-(((i + 0.5) * step - part) ** 2) / noisePower)),
  );
}

/** Writes the LLRs of one entry, from the last bit to the first. It overwrites `likelihoods`. */
function writeEntry(likelihoods: Float64Array, table: Int16Array, at: number): void {
  for (let half = likelihoods.length / 2, bit = Math.log2(half); bit >= 0; half /= 2, bit--) {
    let zero = Number.MIN_VALUE;
    let one = Number.MIN_VALUE;
    for (let i = 0; i < half; i++) {
      zero += likelihoods[2 * i];
      one += likelihoods[2 * i + 1];
      likelihoods[i] = likelihoods[2 * i] + likelihoods[2 * i + 1];
    }
    const units = LDPC_LLR_UNITS_PER_NAT * (Math.log(zero) - Math.log(one));
    table[at + bit] = Math.round(clamp(ENTRY_SCALE * units, -32767, 32767));
  }
}

/** The label whose bits on both axes are those of `axisLabel`. */
function onBothAxes(axisLabel: number): number {
  let label = 0;
  for (let bit = 0; axisLabel >> bit > 0; bit++) label |= (3 * ((axisLabel >> bit) & 1)) << (2 * bit);
  return label;
}

/** Gives LLRs for non-uniform constellations. They are exact at one noise power, and are scaled by each cell's CSI. */
export class ShapedDemapper {
  /** The bytes that one cell's LLRs take. */
  readonly cellBytes: number;
  private readonly side: number;
  private readonly step: number;
  private readonly table: Int16Array;

  constructor(
    readonly constellation: Constellation,
    private readonly symmetry: Symmetry,
    private readonly noisePower: number,
  ) {
    const extent = Math.max(...constellation.points) + 3 * Math.sqrt(noisePower);
    this.side = clamp(Math.ceil(extent / (STEP * Math.sqrt(noisePower))), 32, MAX_SIDE[symmetry]);
    this.step = extent / this.side;
    this.cellBytes = symmetry === "quadrants" ? ENTRY_WORDS : 2 * ENTRY_WORDS;
    this.table = symmetry === "quadrants" ? this.quadrantTable() : this.axisTable();
  }

  /** The index at which `demap` puts a bit's LLR. `sentBit` counts through the cells' labels. */
  placeOf(sentBit: number): number {
    const { bits } = this.constellation;
    const start = this.cellBytes * Math.floor(sentBit / bits);
    const bit = sentBit % bits;
    if (this.symmetry === "quadrants") return start + bit;
    const isQ = (bit % 2 === 0) === (this.symmetry === "q-first");
    return start + (isQ ? ENTRY_WORDS : 0) + (bit >> 1);
  }

  demap({ values, weights }: WeightedCells, count: number, output: Int8Array, lower: LayerShare = 0): void {
    const divisor = 1 / (UNIT_GAIN * this.noisePower * (1 - lower));
    const scale = 1 / (this.step * Math.sqrt(1 - lower));
    const kernel = this.symmetry === "quadrants" ? kernels.demapQuadrants : kernels.demapAxes;
    const maxGain = MAX_GAIN * UNIT_GAIN;
    const { table, side } = this;
    kernel(
      values,
      weights,
      count,
      table,
      side,
      scale,
      divisor,
      lower * divisor,
      maxGain,
      LDPC_LLR_LIMIT,
      output,
    );
  }

  private quadrantTable(): Int16Array {
    const { side, step, noisePower, constellation } = this;
    const [across, up] = [0, 1].map((axis) =>
      likelihoodsOf([...constellation.points.filter((_, i) => i % 2 === axis)], side, step, noisePower),
    );
    const table = permanent.array(Int16Array, ENTRY_WORDS * side * side);
    const both = new Float64Array(2 ** constellation.bits);
    for (let entry = 0; entry < side * side; entry++) {
      const x = across[entry % side];
      const y = up[Math.floor(entry / side)];
      for (let label = 0; label < both.length; label++) both[label] = x[label] * y[label];
      writeEntry(both, table, ENTRY_WORDS * entry);
    }
    return table;
  }

  private axisTable(): Int16Array {
    const { points, bits } = this.constellation;
    const levels = Array.from({ length: 2 ** (bits / 2) }, (_, label) => points[2 * onBothAxes(label)]);
    const table = permanent.array(Int16Array, ENTRY_WORDS * this.side);
    const entries = likelihoodsOf(levels, this.side, this.step, this.noisePower);
    entries.forEach((likelihoods, entry) => writeEntry(likelihoods, table, ENTRY_WORDS * entry));
    return table;
  }
}
