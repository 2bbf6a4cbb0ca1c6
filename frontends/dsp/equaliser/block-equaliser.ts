import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, squaredMagnitude } from "../complex.js";
import { fft, inverseFft } from "../fft.js";
import { fromDb, median, modulo } from "../../../common/maths.js";
import type { SampleWindow } from "../samples/sample-window.js";
import { BlockFilter, type FilterShape, type FixedEqualiser, hopOf } from "./block-filter.js";

/** The normalisation treats no frequency as weaker than this share of the mean power, which bounds its step. */
const MIN_POWER = 0.02;
/** The input's PSD is averaged over this many blocks. */
const PSD_BLOCKS = 256;
/** A tap with this share of the total power has a step size half-way between the weak and the strong one. */
const KNEE = 3e-4;
/** Side taps under this share of the noise are bypassed. That costs 0.02 dB, or 0.2 dB for a signal with enough margin. */
const NEGLIGIBLE = { weak: 0.005, strong: 0.05, fromMarginDb: 2 };

function negligibleShare(noiseRatio: number, requiredSnrDb: number): number {
  const isStrong = noiseRatio < fromDb(-requiredSnrDb - NEGLIGIBLE.fromMarginDb);
  return noiseRatio * (isStrong ? NEGLIGIBLE.strong : NEGLIGIBLE.weak);
}

export interface EqualiserShape extends FilterShape {
  /** Only the real part of the output is used, as in VSB. */
  real?: boolean;
}

/** The normalised LMS step sizes of a weak tap and of a strong one. A step of 1 goes all the way to the best taps. */
export interface LmsStepSizes {
  weak: number;
  strong: number;
}

/**
 * A linear FIR equaliser that filters by overlap-save and adapts by frequency-domain block LMS. Each frequency's
 * gradient is divided by its power, so a notch converges as fast as a peak. The cost hardly depends on the number of
 * taps.
 */
export class BlockEqualiser {
  readonly hop: number;
  /** The conjugate of the frequency response. */
  readonly mirroredResponse: Float32Array;
  /** The caller writes the last block's errors (decision minus output) here, before `accumulateGradient`. */
  readonly errors: Float32Array;
  /** The taps are in order of delay. */
  readonly taps: Float32Array;
  private readonly blockFilter: BlockFilter;
  private readonly work: Float32Array;
  private readonly paddedErrors: Float32Array;
  private readonly gradient: Float32Array;
  private readonly powers: Float32Array;
  private readonly weights: Float32Array;
  private psdBlocks = 0;
  private gradientBlocks = 0;
  private energy = 1;

  constructor(
    arena: Arena,
    readonly shape: EqualiserShape,
  ) {
    const { fftSize, before, after } = shape;
    const block = (): Float32Array => arena.complex(fftSize);
    this.hop = hopOf(shape);
    this.taps = arena.complex(before + after);
    this.blockFilter = new BlockFilter(arena, shape);
    this.mirroredResponse = block();
    this.work = block();
    this.paddedErrors = block();
    this.gradient = block();
    this.errors = arena.complex(this.hop);
    this.powers = arena.array(Float32Array, fftSize);
    this.weights = arena.array(Float32Array, fftSize);
  }

  /** Starts with a single tap, scaled so that this many blocks of `input` have unit power. */
  begin(input: SampleWindow, position: number, blocks: number): void {
    for (let block = 0; block < blocks; block++) {
      fft(this.inputAt(input, position + block * this.hop), this.blockFilter.spectrum);
      this.accumulatePsd();
    }
    const power = this.updateWeights();
    this.energy = 1 / power;
    this.taps.fill(0)[2 * this.shape.before] = 1;
    kernels.clearComplex(this.gradient, this.shape.fftSize);
    this.gradientBlocks = 0;
    this.applyTaps();
  }

  /** The outputs from `position` on, valid until the next call. */
  filter(input: SampleWindow, position: number): Float32Array {
    return this.blockFilter.run(this.inputAt(input, position), this.mirroredResponse);
  }

  /** The power of the side taps over that of the main tap, which is the interference that they remove. */
  get sideShare(): number {
    return this.energy / squaredMagnitude(this.mainTap) - 1;
  }

  get mainTap(): Complex {
    const at = 2 * this.shape.before;
    return { re: this.taps[at], im: this.taps[at + 1] };
  }

  /** Whether the main tap alone is enough at this ratio of noise to signal. */
  isFlat(noiseRatio: number, requiredSnrDb: number): boolean {
    return this.sideShare < negligibleShare(noiseRatio, requiredSnrDb);
  }

  /** If the taps of a shorter filter are enough, this writes their response, and returns true. */
  shortenTo({ shape, mirroredResponse }: FixedEqualiser, noiseRatio: number, requiredSnrDb: number): boolean {
    const { fftSize, before, after } = shape;
    const kept = slice(this.taps, this.shape.before - before, before + after);
    const lostShare = this.energy / kernels.energy(kept, before + after) - 1;
    if (!(lostShare < negligibleShare(noiseRatio, requiredSnrDb))) return false;
    kernels.placeTaps(kept, before, after, fftSize, this.work);
    inverseFft(this.work, slice(mirroredResponse, 0, fftSize));
    return true;
  }

  /** The outputs of several blocks in one array. */
  filterAll(arena: Arena, input: SampleWindow, position: number, blocks: number): Float32Array {
    const { hop } = this;
    const outputs = arena.complex(blocks * hop);
    for (let at = 0; at < blocks * hop; at += hop)
      kernels.copyComplex(this.filter(input, position + at), hop, slice(outputs, at, hop));
    return outputs;
  }

  /** Adds the `errors` to the LMS gradient. The taps stay as they are until `update`. */
  accumulateGradient(): void {
    const { fftSize, after, real } = this.shape;
    const { spectrum, output } = this.blockFilter;
    const errors = slice(this.paddedErrors, after, this.hop);
    // Noise biases all taps towards zero. That is removed, as it would favour the weak taps, which adapt more slowly.
    kernels.decorrelate(this.errors, output, this.hop, Number(!real), errors);
    fft(this.paddedErrors, this.work);
    kernels.accumulateCross(this.work, spectrum, this.weights, fftSize, this.gradient);
    this.gradientBlocks++;
    this.accumulatePsd();
    if (this.psdBlocks >= PSD_BLOCKS) this.updateWeights();
  }

  update({ weak, strong }: LmsStepSizes): void {
    const { fftSize, before, after } = this.shape;
    const { taps, work, gradient, gradientBlocks } = this;
    inverseFft(gradient, work);
    kernels.clearComplex(gradient, fftSize);
    const baseStep = weak / gradientBlocks;
    const extra = (strong - weak) / gradientBlocks;
    const knee = KNEE * this.energy;
    kernels.stepTaps(taps, slice(work, fftSize - before, before), before, baseStep, extra, knee);
    kernels.stepTaps(slice(taps, before, after), work, after, baseStep, extra, knee);
    this.gradientBlocks = 0;
    this.applyTaps();
  }

  /** Returns a function that brings the taps back to what they are now. */
  checkpoint(): () => void {
    const saved = this.taps.slice();
    return () => this.load(saved);
  }

  /** Takes the shape of these taps. Their level is as `begin` has set it. */
  load(taps: Float32Array): void {
    this.taps.set(taps);
    this.applyTaps();
  }

  /** Zeroes the taps that have less than `significance` times the noise of their estimate. Returns how many are left. */
  prune(significance: number): number {
    const { taps } = this;
    const powers = new Float64Array(taps.length / 2).map((_, k) => taps[2 * k] ** 2 + taps[2 * k + 1] ** 2);
    const floor = (significance * median(powers)) / Math.LN2;
    for (let i = 0; i < taps.length; i++) taps[i] *= Math.max(0, 1 - (floor / powers[i >> 1]) ** 2 || 0);
    this.applyTaps();
    return powers.filter((power) => power > floor).length;
  }

  private inputAt(input: SampleWindow, position: number): Float32Array {
    return input.viewOrPadded(position - this.shape.after, this.shape.fftSize, this.work);
  }

  private accumulatePsd(): void {
    kernels.accumulatePower(this.blockFilter.spectrum, this.shape.fftSize, 1, this.powers);
    this.psdBlocks++;
  }

  /** Sets each frequency's weight from the input's PSD, at the taps' resolution. Returns the input's power. */
  private updateWeights(): number {
    const { fftSize, before, after, real } = this.shape;
    const { powers, weights } = this;
    const scale = 1 / (this.psdBlocks * fftSize);
    const mean = (scale * powers.reduce((total, power) => total + power, 0)) / fftSize || 1;
    // A real output combines each frequency with its mirror image.
    const binPower = (k: number): number =>
      real ? (powers[k] + powers[modulo(-k, fftSize)]) / 2 : powers[k];
    const width = fftSize / (before + after);
    for (let first = 0; first < fftSize; first += width) {
      let power = 0;
      for (let k = first; k < first + width; k++) power += (scale * binPower(k)) / width;
      weights.fill(1 / (Math.max(power, MIN_POWER * mean) * this.hop * fftSize), first, first + width);
    }
    powers.fill(0);
    this.psdBlocks = 0;
    return mean;
  }

  /** Recomputes the response. The taps keep their total power, because the level is left to the caller's AGC. */
  private applyTaps(): void {
    const { fftSize, before, after } = this.shape;
    const { taps, work } = this;
    const count = before + after;
    kernels.mix(taps, count, 0, 0, Math.sqrt(this.energy / kernels.energy(taps, count)), 0, 0, taps);
    kernels.placeTaps(taps, before, after, fftSize, work);
    inverseFft(work, this.mirroredResponse);
  }
}
