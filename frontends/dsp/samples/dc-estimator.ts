import { type Complex, meanPower, slice, squaredMagnitude, sum, ZERO } from "../complex.js";
import { BLOCK_SAMPLES, blockAsFloats } from "./sample-converter.js";
import type { Samples } from "./sample-format.js";

const MEMORY_SECONDS = 2;
/** The mean counts as an offset when its power is this many times what the signal alone would give it. */
const SIGNIFICANCE = 30;
const LEVEL_SAMPLES = 256;
/** After this many blocks, only one in four is measured, or fewer where that gives more than so many samples a second. */
const AMPLE = { blocks: 512, minStride: 4, perSecond: 2e6 };

/** Estimates a radio's DC offset. Subtracting a mean that is only chance would add a tone, so such a mean reads as zero. */
export class DcEstimator {
  private readonly mean = { re: 0, im: 0 };
  private power = 0;
  private samples = 0;
  private blocks = 0;
  private readonly stride: number;
  private readonly memorySamples: number;

  constructor(sampleRate: number) {
    this.stride = Math.max(AMPLE.minStride, Math.floor(sampleRate / AMPLE.perSecond));
    this.memorySamples = (MEMORY_SECONDS * sampleRate * AMPLE.minStride) / this.stride;
  }

  add(samples: Samples): void {
    for (let first = 0; first < samples.length / 2; first += BLOCK_SAMPLES) {
      if (++this.blocks > AMPLE.blocks && this.blocks % this.stride !== 0) continue;
      this.measure(blockAsFloats(samples, first));
    }
  }

  private measure(samples: Float32Array): void {
    const count = samples.length / 2;
    this.samples = Math.min(this.samples, this.memorySamples) + count;
    const share = count / this.samples;
    const { re, im } = sum(samples);
    this.mean.re += share * (re / count - this.mean.re);
    this.mean.im += share * (im / count - this.mean.im);
    this.power += share * (meanPower(slice(samples, 0, LEVEL_SAMPLES)) - this.power);
  }

  /** A copy, because a job that keeps it must see the same value whenever it runs. */
  get offset(): Complex {
    return squaredMagnitude(this.mean) * this.samples > SIGNIFICANCE * this.power ? { ...this.mean } : ZERO;
  }
}
