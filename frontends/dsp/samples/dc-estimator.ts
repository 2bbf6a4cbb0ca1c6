import { type Complex, meanPower, slice, squaredMagnitude, sum, ZERO } from "../complex.js";

const MEMORY_SECONDS = 2;
/** The mean counts as an offset when its power is this many times what the signal alone would give it. */
const SIGNIFICANCE = 30;
const LEVEL_SAMPLES = 256;
/** After this many samples, only one block in four is measured. */
const AMPLE_SAMPLES = 1 << 23;

/** Estimates a radio's DC offset. Subtracting a mean that is only chance would add a tone, so such a mean reads as zero. */
export class DcEstimator {
  private readonly mean = { re: 0, im: 0 };
  private power = 0;
  private samples = 0;
  private seen = 0;
  private blocks = 0;

  constructor(private readonly sampleRate: number) {}

  add(samples: Float32Array): void {
    const count = samples.length / 2;
    this.seen += count;
    if (this.seen > AMPLE_SAMPLES && this.blocks++ % 4 !== 0) return;
    this.samples = Math.min(this.samples, MEMORY_SECONDS * this.sampleRate) + count;
    const share = count / this.samples;
    const { re, im } = sum(samples);
    this.mean.re += share * (re / count - this.mean.re);
    this.mean.im += share * (im / count - this.mean.im);
    this.power += share * (meanPower(slice(samples, 0, LEVEL_SAMPLES)) - this.power);
  }

  get offset(): Complex {
    return squaredMagnitude(this.mean) * this.samples > SIGNIFICANCE * this.power ? this.mean : ZERO;
  }
}
