import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, squaredMagnitude, sum, ZERO } from "../complex.js";

/** The first blocks are all measured, and then one in so many. */
const EAGER_BLOCKS = 32;
const IDLE_STRIDE = 32;
const MIN_LOOKS = 6;
const MEMORY_LOOKS = 256;
const SIGNIFICANCE = 6;
/** Pilots that are alike on both sides of zero can mimic an image below the first. Above the second, it is the signal. */
const WEAKEST_IMAGE = 0.005;
const STRONGEST_IMAGE = 0.2;

const squares = permanent.array(Float32Array, 4);

/** How much of its own mirror image a block holds. Every signal here has a mean square of zero, and an image spoils that. */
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

/** Removes the mirror image that a radio's unequal I and Q paths leave, as far as it is the same across the band. */
export class IqBalancer {
  private readonly mean = { re: 0, im: 0 };
  private meanSquare = 0;
  private looks = 0;
  private blocks = 0;
  private isActive = false;

  /** Works in place. */
  correct(samples: Float32Array): void {
    if (this.blocks++ < EAGER_BLOCKS || this.blocks % IDLE_STRIDE === 0) this.learn(imageIn(samples));
    if (this.isActive) kernels.subtractImage(samples, samples.length / 2, this.mean.re, this.mean.im);
  }

  private learn(image: Complex): void {
    const { mean } = this;
    const looks = (this.looks = Math.min(MEMORY_LOOKS, this.looks + 1));
    mean.re += (image.re - mean.re) / looks;
    mean.im += (image.im - mean.im) / looks;
    this.meanSquare += (squaredMagnitude(image) - this.meanSquare) / looks;
    const power = squaredMagnitude(mean);
    const isSure = looks >= MIN_LOOKS && power * looks > SIGNIFICANCE ** 2 * (this.meanSquare - power);
    this.isActive = isSure && power > WEAKEST_IMAGE ** 2 && power < STRONGEST_IMAGE ** 2;
  }
}
