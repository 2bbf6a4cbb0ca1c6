import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { slice } from "./complex.js";
import { fft } from "./fft.js";
import { hann } from "./pulses.js";
import type { SampleWindow } from "./samples/sample-window.js";

/** Welch's power spectral density (PSD). Bin k is at k / bins cycles a sample, and the mean bin is the mean power. */
export class PowerSpectrum {
  private readonly window: Float32Array;
  private readonly windowed: Float32Array;
  private readonly transform: Float32Array;
  private readonly totals: Float32Array;
  /** The effective number of segments in the average. */
  averages = 0;

  constructor(
    arena: Arena,
    readonly bins: number,
  ) {
    this.window = arena.complex(bins);
    this.windowed = arena.complex(bins);
    this.transform = arena.complex(bins);
    this.totals = arena.array(Float32Array, bins);
    const scale = Math.sqrt(8 / (3 * bins));
    for (let n = 0; n < bins; n++) this.window[2 * n] = scale * hann((2 * n) / bins - 1);
  }

  /** Segments overlap by half, which recovers nearly all of the averaging that the window loses. */
  add(samples: Float32Array): void {
    for (let at = 0; at + this.bins <= samples.length / 2; at += this.bins / 2)
      this.addSegment(slice(samples, at, this.bins));
  }

  /** As `add`, for `count` samples of a stream. */
  addFrom(input: SampleWindow, position: number, count: number): void {
    for (let at = 0; at + this.bins <= count; at += this.bins / 2)
      this.addSegment(input.viewOrPadded(position + at, this.bins, this.transform));
  }

  /** Lowers the weight of all that was added so far. */
  fade(factor: number): void {
    for (let k = 0; k < this.bins; k++) this.totals[k] *= factor;
    this.averages *= factor;
  }

  powers(): Float64Array {
    const powers = new Float64Array(this.bins);
    if (this.averages > 0) for (let k = 0; k < this.bins; k++) powers[k] = this.totals[k] / this.averages;
    return powers;
  }

  private addSegment(segment: Float32Array): void {
    kernels.multiplyConjugate(segment, this.window, this.bins, this.windowed);
    fft(this.windowed, this.transform);
    kernels.accumulatePower(this.transform, this.bins, 1, this.totals);
    this.averages++;
  }
}
