import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { innerProduct, slice } from "../complex.js";
import { angleCycles, clamp, TWO_PI } from "../maths.js";
import { hann } from "../pulses.js";
import { Resampler } from "../resampler.js";

const FEWEST_POINTS = 128;
/** As many points are taken as should give this ratio of signal to noise, so a strong carrier costs little. */
const WANTED_SIGNIFICANCE = 150;
/** Below this the edges show nothing that noise would not. */
const LEAST_SIGNIFICANCE = 5;

export interface TimingError {
  /** How much later the symbols peak than the instants given, from −½ to ½ of a symbol. */
  symbols: number;
  variance: number;
}

/**
 * Feed-forward symbol timing from the two roll-off edges, whose relative phase is the timing. It needs neither the
 * carrier's phase nor the constellation, and unlike a squarer it takes no noise from the middle of the band.
 */
export class TimingEstimator {
  readonly margin: number;
  private readonly cosineFilter: Resampler;
  private readonly sineFilter: Resampler;
  private readonly cosines: Float32Array;
  private readonly sines: Float32Array;
  /** Points this many symbols apart are half-way to independent. */
  private readonly leastStride: number;
  private coherence = 0;

  constructor(arena: Arena, samplesPerSymbol: number, rollOff: number, mostSymbols: number) {
    const reach = (1.2 / rollOff) * samplesPerSymbol;
    const edgeFilter = (wave: (angle: number) => number): Resampler => {
      const response = (t: number): number =>
        (hann(t / reach) * wave((Math.PI * t) / samplesPerSymbol)) / reach;
      return new Resampler(arena, { response, reach, phases: 64 });
    };
    this.cosineFilter = edgeFilter(Math.cos);
    this.sineFilter = edgeFilter(Math.sin);
    this.margin = this.cosineFilter.margin;
    this.leastStride = Math.ceil(1 / rollOff);
    this.cosines = arena.complex(mostSymbols);
    this.sines = arena.complex(mostSymbols);
  }

  /** Measures `count` symbols, expected at start + n · period. Undefined if no carrier shows. */
  measure(samples: Float32Array, start: number, period: number, count: number): TimingError | undefined {
    const points = Math.max(FEWEST_POINTS, WANTED_SIGNIFICANCE / this.coherence);
    const stride = Math.max(this.leastStride, Math.floor(count / points));
    const taken = Math.floor(count / stride);
    const [cosines, sines] = [slice(this.cosines, 0, taken), slice(this.sines, 0, taken)];
    this.cosineFilter.run(samples, start, stride * period, cosines);
    this.sineFilter.run(samples, start, stride * period, sines);
    // The edges are cos ± j·sin; this is the upper one times the conjugate of the lower.
    const [cosineEnergy, sineEnergy] = [kernels.energy(cosines, taken), kernels.energy(sines, taken)];
    const re = cosineEnergy - sineEnergy;
    const im = 2 * innerProduct(cosines, sines).re;
    this.coherence = clamp((re * re + im * im) / (cosineEnergy + sineEnergy) ** 2 || 0, 0, 0.999);
    const significance = taken * this.coherence;
    if (significance < LEAST_SIGNIFICANCE) return undefined;
    return {
      symbols: -angleCycles(re, im),
      variance: (1 - this.coherence) / (significance * TWO_PI ** 2),
    };
  }
}
