import type { WeightedCells } from "../../kernels/weighted-cells.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

/** The noise estimate is an average over this many symbols. */
const NOISE_MEMORY = 32;

/**
 * Differential detection of DQPSK (ARIB STD-B31 clause 3.9.3.1). The noise is estimated from the DBPSK carriers, whose
 * products with the previous symbol would be real without it.
 */
export class DifferentialDetector {
  private readonly previous: Float32Array;
  private noise = 0;
  private updates = 0;

  constructor(
    arena: Arena,
    width: number,
    private readonly controlPlaces: Int32Array,
  ) {
    this.previous = arena.complex(width);
  }

  /** The cells come out as QPSK, with twice the channel's noise. */
  detect(row: Float32Array, present: boolean, places: Int32Array, { values, weights }: WeightedCells): void {
    const scale = present && this.updates > 0 ? 1 / (2 * this.noise + 1e-30) : 0;
    kernels.differenceAt(row, this.previous, scale, places, places.length, values, weights);
  }

  /** Updates the noise estimate, and keeps the symbol as the next one's phase reference. */
  update(row: Float32Array, present: boolean): void {
    const { previous } = this;
    let quadraturePower = 0;
    let power = 0;
    for (const place of this.controlPlaces) {
      const at = 2 * place;
      quadraturePower += (row[at + 1] * previous[at] - row[at] * previous[at + 1]) ** 2;
      power += Math.abs(row[at] * previous[at] + row[at + 1] * previous[at + 1]);
    }
    if (present && power > 0)
      this.noise += (quadraturePower / power - this.noise) / Math.min(++this.updates, NOISE_MEMORY);
    kernels.copyComplex(row, row.length / 2, previous);
  }
}
