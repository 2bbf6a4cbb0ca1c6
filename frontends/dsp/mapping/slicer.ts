import assert from "node:assert/strict";
import { memoise } from "../../../common/memoise.js";
import { permanent } from "../../kernels/arena.js";
import { VITERBI_LLR_LIMIT, VITERBI_LLR_UNIT } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import { clamp, TWO_PI } from "../../../common/maths.js";
import type { Constellation } from "./constellation.js";

/** The side of the tables: see kernels/assembly/mapping/plane.ts. */
const COARSE_SIDE = 128;
const FINE_SIDE = 256;
const COARSE_CELLS = COARSE_SIDE ** 2;

/** The ambiguity that blind carrier recovery leaves. The symbols are conjugated first if `inverted`, and then rotated. */
export interface Orientation {
  cycles: number;
  inverted: boolean;
}

/** Lists every orientation in which a constellation with this rotational symmetry may be received. */
export function orientations(symmetry: number): Orientation[] {
  return [false, true].flatMap((inverted) =>
    Array.from({ length: symmetry }, (_, step) => ({ cycles: step / symmetry, inverted })),
  );
}

/** The matrix (a b; c d) that orients a symbol and scales it. */
function matrixOf({ cycles, inverted }: Orientation, gain: number): Record<"a" | "b" | "c" | "d", number> {
  const cos = gain * Math.cos(TWO_PI * cycles);
  const sin = gain * Math.sin(TWO_PI * cycles);
  const sign = inverted ? -1 : 1;
  return { a: cos, b: -sign * sin, c: sin, d: sign * cos };
}

/** Gives hard decisions and max-log LLRs from tables, for any constellation of up to 256 points. */
export class Slicer {
  readonly points: Float32Array;
  /** Scales a symbol to coarse cells. A square grid's decision boundaries fall between cells. */
  readonly cellGain: number;
  /** The LLR in each fine cell, for the label's bit at this shift. A positive LLR means a zero. */
  readonly llrTable = memoise((shift: number) => this.buildLlrTable(shift));
  readonly minDistance: number;
  /** The points are the odd multiples of `unit`, up to `outermost` times it. `outermost` is zero for 8PSK. */
  readonly grid: { unit: number; outermost: number };
  private nearestLabels?: Uint8Array;

  constructor(readonly constellation: Constellation) {
    assert(constellation.bits <= 8, "The constellation must have at most 256 points");
    const points = permanent.copy(Float32Array, constellation.points);
    this.points = points;
    let minDistance = Infinity;
    for (let i = 2; i < points.length; i += 2)
      minDistance = Math.min(minDistance, Math.hypot(points[i] - points[0], points[i + 1] - points[1]));
    this.minDistance = minDistance;
    const outermost = Math.max(...points) / (minDistance / 2);
    const isGrid = Math.abs(outermost - Math.round(outermost)) < 0.01;
    this.grid = isGrid
      ? { unit: minDistance / 2, outermost: Math.round(outermost) }
      : { unit: 1, outermost: 0 };
    this.cellGain = Math.max(4, Math.floor(COARSE_SIDE / 2 / (outermost + 2))) / (minDistance / 2);
  }

  /** Writes the fine cell of each symbol, which indexes the LLR tables and those of subsets. */
  locate(symbols: Float32Array, orientation: Orientation, cells: Uint16Array): void {
    const { a, b, c, d } = matrixOf(orientation, 2 * this.cellGain);
    kernels.planeCells(symbols, symbols.length / 2, a, b, c, d, Math.log2(FINE_SIDE), cells);
  }

  /** Writes the label of the point that is nearest to each symbol. `cells` is scratch space. */
  decide(symbols: Float32Array, orientation: Orientation, cells: Uint16Array, labels: Uint8Array): void {
    const { a, b, c, d } = matrixOf(orientation, this.cellGain);
    kernels.planeCells(symbols, symbols.length / 2, a, b, c, d, Math.log2(COARSE_SIDE), cells);
    kernels.lookUpNearest(cells, symbols.length / 2, this.labels, labels);
  }

  /** Writes the LLRs of QPSK's two bits, in the order of their `shifts`. They are linear in the symbol, and need no table. */
  demapQpsk(symbols: Float32Array, orientation: Orientation, shifts: number[], llrs: Int8Array): void {
    const { points } = this;
    const { a, b, c, d } = matrixOf(orientation, (2 * VITERBI_LLR_UNIT) / this.minDistance ** 2);
    const [first, second] = shifts.map((shift) => ({
      re: points[0] - points[2 << shift],
      im: points[1] - points[(2 << shift) + 1],
    }));
    kernels.linearLlrs(
      symbols,
      symbols.length / 2,
      first.re * a + first.im * c,
      first.re * b + first.im * d,
      second.re * a + second.im * c,
      second.re * b + second.im * d,
      VITERBI_LLR_LIMIT,
      llrs,
    );
  }

  /** A table of the nearest label in each coarse cell, for each subset of the points, one after the other. */
  labelTables(subsets: number, subsetOf: (label: number) => number): Uint8Array {
    const tables = permanent.array(Uint8Array, subsets * COARSE_CELLS);
    const distances = new Float32Array(tables.length).fill(Infinity);
    for (const column of this.columnsOf(subsetOf)) {
      const across = this.squaresAlong(this.points[2 * column[0]], COARSE_SIDE);
      const ups = column.map((label) => this.squaresAlong(this.points[2 * label + 1], COARSE_SIDE));
      for (let y = 0; y < COARSE_SIDE; y++) {
        const nearest = ups.reduce((closest, up, i) => (up[y] < ups[closest][y] ? i : closest), 0);
        const label = column[nearest];
        const up = ups[nearest][y];
        for (let x = 0, at = subsetOf(label) * COARSE_CELLS + y * COARSE_SIDE; x < COARSE_SIDE; x++, at++) {
          if (across[x] + up >= distances[at]) continue;
          distances[at] = across[x] + up;
          tables[at] = label;
        }
      }
    }
    return tables;
  }

  /** The nearest point's label in each coarse cell. */
  private get labels(): Uint8Array {
    return (this.nearestLabels ??= this.labelTables(1, () => 0));
  }

  /** Groups the labels of each subset by their real part. One point of such a column is nearest to a whole row of cells. */
  private columnsOf(subsetOf: (label: number) => number): number[][] {
    const columns = new Map<string, number[]>();
    for (let label = 0; 2 * label < this.points.length; label++) {
      const key = `${subsetOf(label)} ${this.points[2 * label]}`;
      columns.set(key, [...(columns.get(key) ?? []), label]);
    }
    return [...columns.values()];
  }

  private buildLlrTable(shift: number): Int8Array {
    const nearest = this.labelTables(2, (label) => (label >> shift) & 1);
    const squares = Array.from(this.points, (part) => this.squaresAlong(part, FINE_SIDE));
    const table = permanent.array(Int8Array, FINE_SIDE ** 2);
    const scale = VITERBI_LLR_UNIT / this.minDistance ** 2;
    for (let y = 0; y < FINE_SIDE; y++) {
      for (let x = 0; x < FINE_SIDE; x++) {
        const coarse = COARSE_SIDE * (y >> 1) + (x >> 1);
        const zero = 2 * nearest[coarse];
        const one = 2 * nearest[COARSE_CELLS + coarse];
        const margin = squares[one][x] + squares[one + 1][y] - squares[zero][x] - squares[zero + 1][y];
        table[FINE_SIDE * y + x] = Math.round(clamp(scale * margin, -VITERBI_LLR_LIMIT, VITERBI_LLR_LIMIT));
      }
    }
    return table;
  }

  /** The squared distance from a coordinate to the middle of each cell along an axis. */
  private squaresAlong(coordinate: number, side: number): Float32Array {
    const gain = (this.cellGain * side) / COARSE_SIDE;
    return new Float32Array(side).map((_, i) => ((i - (side - 1) / 2) / gain - coordinate) ** 2);
  }
}
