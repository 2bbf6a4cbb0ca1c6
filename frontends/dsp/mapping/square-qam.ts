import type { LlrScale } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import { range } from "../../../common/maths.js";
import { Constellation } from "./constellation.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";

/** A cell's LLRs take this many bytes, whatever its constellation. */
export const CELL_BYTES = 8;

/** The level on one axis, from the `depth` alternate bits of a label that end with its lowest. */
export function axisLevel(label: number, depth: number, alpha = 1): number {
  const bitAt = (place: number): number => (label >> (2 * (depth - 1 - place))) & 1;
  let inwards = 0;
  for (let place = 1; place < depth; place++) inwards = 2 * inwards + ((inwards ^ bitAt(place)) & 1);
  return (1 - 2 * bitAt(0)) * (alpha + 2 ** depth - 2 - 2 * inwards);
}

/** The points of a square QAM of any size, labelled as in `SquareQam`. */
export function squareQamPoints(bits: number, alpha = 1): number[] {
  return range(0, 2 ** bits - 1).flatMap((label) => [
    axisLevel(label >> 1, bits / 2, alpha),
    axisLevel(label, bits / 2, alpha),
  ]);
}

/**
 * The Gray-coded QPSK to 256-QAM of DVB-T, DVB-T2 and ISDB-T, with an LLR demapper. Bits alternate between I and Q, the
 * signs first, and a zero is positive or outer. An α above 1, which 256-QAM never has, moves the quadrants apart.
 */
export class SquareQam {
  readonly constellation: Constellation;
  /** This factor scales the levels to α, α + 2 and so on. */
  readonly scale: number;
  /** The steps from the innermost level to the outermost. */
  readonly lastStep: number;
  private readonly depth: number;

  constructor(
    readonly bits: number,
    readonly alpha = 1,
  ) {
    this.depth = bits / 2;
    this.lastStep = 2 ** (this.depth - 1) - 1;
    const points = squareQamPoints(bits, alpha);
    this.constellation = new Constellation(points);
    this.scale = points[0] / this.constellation.points[0];
  }

  demap(
    { values, weights }: WeightedCells,
    count: number,
    { unitsPerNat, limit }: LlrScale,
    output: Int8Array,
  ): void {
    const gain = (4 * unitsPerNat) / this.scale ** 2;
    kernels.demapSquare(values, weights, count, this.depth, this.alpha, this.scale, gain, limit, output);
  }
}
