import assert from "node:assert/strict";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import { inverseFft } from "../../../dsp/fft.js";

/** The total power of a row with these pilots and this many cells of unit power. */
export function rowPowerOf(pilots: Float32Array, cells: number): number {
  return pilots.reduce((total, pilot) => total + pilot * pilot, cells);
}

/** A transmitter's inverse FFT and guard interval. */
export class SymbolBuilder {
  /** The subcarriers in rising order, for the caller to fill. The middle one is at zero. */
  readonly row: Float32Array;
  private readonly bins: Float32Array;
  private readonly samples: Float32Array;

  /** `rowPower` is the mean sum of a row's powers. */
  constructor(
    arena: Arena,
    private readonly fftSize: number,
    private readonly guard: number,
    carriers: number,
    private readonly rowPower: number,
  ) {
    assert(
      carriers <= fftSize && guard <= fftSize,
      "The carriers and the guard interval must fit in the FFT",
    );
    this.row = arena.complex(carriers);
    this.bins = arena.complex(fftSize);
    this.samples = arena.complex(guard + fftSize);
  }

  /** Fills the row with these real pilots times `sign`, and with a cell at each of `places`. */
  fill(pilots: Float32Array, places: Int32Array, cells: Float32Array, sign = 1): this {
    const { row } = this;
    for (let k = 0; k < pilots.length; k++) {
      row[2 * k] = sign * pilots[k];
      row[2 * k + 1] = 0;
    }
    for (let n = 0; n < places.length; n++) {
      row[2 * places[n]] = cells[2 * n];
      row[2 * places[n] + 1] = cells[2 * n + 1];
    }
    return this;
  }

  /** Builds one symbol of unit power from `row`. It is valid until the next call. */
  build(): Float32Array {
    const { row, bins, samples, fftSize, guard } = this;
    const below = row.length >> 2;
    bins.set(row.subarray(2 * below));
    bins.set(slice(row, 0, below), 2 * (fftSize - below));
    const useful = slice(samples, guard, fftSize);
    inverseFft(bins, useful);
    kernels.mix(useful, fftSize, 0, 0, 1 / Math.sqrt(this.rowPower), 0, 0, useful);
    kernels.copyComplex(slice(samples, fftSize, guard), guard, samples);
    return samples;
  }
}
