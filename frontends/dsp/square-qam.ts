import { kernels } from "../kernels/runtime.js";
import { Constellation } from "./constellation.js";
import { clamp, range } from "./maths.js";

/** A cell's soft bits take this many bytes, whatever its size. */
export const CELL_BYTES = 8;

/** Equalised cells. A weight is one over a cell's noise power. */
export interface WeightedCells {
  values: Float32Array;
  weights: Float32Array;
}

export interface SoftScale {
  unitsPerNat: number;
  limit: number;
}

/**
 * The Gray-coded QPSK to 256-QAM of DVB-T, DVB-T2 and ISDB-T. Bits go to I and Q by turns, the signs first, and a zero
 * is positive or outer. With α over one, which 256-QAM never has, the quadrants stand apart.
 */
export class SquareQam {
  readonly constellation: Constellation;
  /** Brings the points to α, α + 2 and so on. */
  readonly scale: number;
  private readonly depth: number;

  constructor(
    readonly bits: number,
    private readonly alpha = 1,
  ) {
    this.depth = bits / 2;
    const points = range(0, 2 ** bits - 1).flatMap((label) => [
      this.levelOf(label >> 1),
      this.levelOf(label),
    ]);
    this.constellation = new Constellation(points);
    this.scale = points[0] / this.constellation.points[0];
  }

  demap(
    { values, weights }: WeightedCells,
    count: number,
    { unitsPerNat, limit }: SoftScale,
    output: Int8Array,
  ): void {
    const gain = (4 * unitsPerNat) / this.scale ** 2;
    kernels.demapSquare(values, weights, count, this.depth, this.alpha, this.scale, gain, limit, output);
  }

  /** How far one part of a cell is from the nearest level. */
  errorOf(part: number): number {
    const steps = (Math.abs(part) * this.scale - this.alpha) / 2;
    return (2 * (steps - clamp(Math.round(steps), 0, 2 ** (this.depth - 1) - 1))) / this.scale;
  }

  /** From every other bit of a label, down to its lowest. */
  private levelOf(label: number): number {
    const bitAt = (place: number): number => (label >> (2 * (this.depth - 1 - place))) & 1;
    let inwards = 0;
    for (let place = 1; place < this.depth; place++) inwards = 2 * inwards + ((inwards ^ bitAt(place)) & 1);
    return (1 - 2 * bitAt(0)) * (this.alpha + 2 ** this.depth - 2 - 2 * inwards);
  }
}
