import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, squaredMagnitude, sum, ZERO } from "../complex.js";

/** The first blocks are all measured, and then one in `IDLE_STRIDE`. */
const INITIAL_BLOCKS = 32;
const IDLE_STRIDE = 32;
const MIN_MEASUREMENTS = 6;
const AVERAGED_MEASUREMENTS = 256;
const SIGNIFICANCE = 6;
/** Pilots that are symmetric about zero can mimic an image weaker than this. */
const MIN_IMAGE = 0.005;
/** An image stronger than this is part of the signal. */
const MAX_IMAGE = 0.2;

const squares = permanent.array(Float32Array, 4);

/** Estimates a block's image from its mean square, which is zero for every supported signal unless it has an image. */
function imageIn(samples: Float32Array): Complex {
  const count = 2 * Math.floor(samples.length / 4);
  const { re: sumI, im: sumQ } = sum(slice(samples, 0, count));
  kernels.sumSquares(samples, count, squares);
  const [squareI, squareQ, product] = squares;
  const powerI = squareI - (sumI * sumI) / count;
  const powerQ = squareQ - (sumQ * sumQ) / count;
  const re = powerI - powerQ;
  const im = 2 * (product - (sumI * sumQ) / count);
  const power = powerI + powerQ;
  const divisor = power + Math.sqrt(Math.max(0, power * power - re * re - im * im));
  return divisor > 0 ? { re: re / divisor, im: im / divisor } : ZERO;
}

/** Corrects the frequency-independent part of a radio's I/Q imbalance, which leaves a mirror image of the spectrum. */
export class IqBalancer {
  private readonly mean = { re: 0, im: 0 };
  private meanSquare = 0;
  private measurements = 0;
  private blocks = 0;
  /** Whether it has found an image, and so changes the samples. */
  isActive = false;

  /** Works in place. It asks for the block only if it has something to do with it. */
  correct(block: () => Float32Array): void {
    if (this.blocks++ < INITIAL_BLOCKS || this.blocks % IDLE_STRIDE === 0) this.update(imageIn(block()));
    if (!this.isActive) return;
    const samples = block();
    kernels.subtractImage(samples, samples.length / 2, this.mean.re, this.mean.im);
  }

  private update(image: Complex): void {
    this.measurements = Math.min(AVERAGED_MEASUREMENTS, this.measurements + 1);
    const { mean, measurements } = this;
    mean.re += (image.re - mean.re) / measurements;
    mean.im += (image.im - mean.im) / measurements;
    this.meanSquare += (squaredMagnitude(image) - this.meanSquare) / measurements;
    const power = squaredMagnitude(mean);
    const isSignificant =
      measurements >= MIN_MEASUREMENTS &&
      power * measurements > SIGNIFICANCE ** 2 * (this.meanSquare - power);
    this.isActive = isSignificant && power > MIN_IMAGE ** 2 && power < MAX_IMAGE ** 2;
  }
}
