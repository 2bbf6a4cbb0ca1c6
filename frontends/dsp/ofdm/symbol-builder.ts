import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../complex.js";
import { inverseFft } from "../fft.js";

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
    this.row = arena.complex(carriers);
    this.bins = arena.complex(fftSize);
    this.samples = arena.complex(guard + fftSize);
  }

  /** One symbol of unit power, valid until the next call. */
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
