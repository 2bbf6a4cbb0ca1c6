import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, squaredMagnitude } from "../complex.js";
import { fft, inverseFft } from "../fft.js";
import { fromDb, median, modulo } from "../../../common/maths.js";
import type { SampleQueue } from "../samples/sample-queue.js";
import { BlockFilter, type FilterShape, hopOf } from "./block-filter.js";

/** No frequency learns faster than one with this share of the mean power. */
const MIN_POWER = 0.02;
/** The input's spectrum is averaged over so many lessons. */
const SPECTRUM_LESSONS = 256;
/** A tap of this share of the total power learns half-way between the two rates. */
const KNEE = 3e-4;
/**
 * The equaliser is passed by while its side taps hold less than this share of the noise: 0.02 dB, or 0.2 dB for a
 * signal with so much margin that it cannot matter.
 */
const NEGLIGIBLE = { weak: 0.005, strong: 0.05, fromMarginDb: 2 };

export interface EqualiserShape extends FilterShape {
  /** Only the output's real part counts. */
  real?: boolean;
}

/** How much of the way to the best taps for the last lessons is gone: by a weak tap, and by a strong one. */
export interface LearningRates {
  weak: number;
  strong: number;
}

/**
 * A linear equaliser that filters by overlap-save and learns by block LMS. Each frequency's gradient is divided by its
 * power, so the learning is as fast in a notch as on a peak, and its cost hardly depends on the number of taps.
 */
export class BlockEqualiser {
  readonly hop: number;
  /** The conjugate of the frequency response. */
  readonly mirroredResponse: Float32Array;
  /** Where a caller writes what each of the last block's outputs lacks, before `learn`. */
  readonly errors: Float32Array;
  /** The earliest first. */
  private readonly taps: Float32Array;
  private readonly blockFilter: BlockFilter;
  private readonly work: Float32Array;
  private readonly paddedErrors: Float32Array;
  private readonly gradient: Float32Array;
  private readonly powers: Float32Array;
  private readonly weights: Float32Array;
  private surveyed = 0;
  private lessons = 0;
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

  /** Starts with one tap, which gives so many blocks of `input` unit power. */
  begin(input: SampleQueue, position: number, blocks: number): void {
    for (let block = 0; block < blocks; block++) {
      fft(this.inputAt(input, position + block * this.hop), this.blockFilter.spectrum);
      this.survey();
    }
    const power = this.reweigh();
    this.energy = 1 / power;
    this.taps[2 * this.shape.before] = 1;
    this.applyTaps();
  }

  /** The outputs from `position` on, valid until the next call. */
  filter(input: SampleQueue, position: number): Float32Array {
    return this.blockFilter.run(this.inputAt(input, position), this.mirroredResponse);
  }

  /** The power of all taps but the main one, over the main one's: the interference that they take away. */
  get sideShare(): number {
    return this.energy / squaredMagnitude(this.mainTap) - 1;
  }

  get mainTap(): Complex {
    const at = 2 * this.shape.before;
    return { re: this.taps[at], im: this.taps[at + 1] };
  }

  /** Whether the main tap alone will do, on a line with this much noise over the signal. */
  isFlat(noiseRatio: number, requiredSnrDb: number): boolean {
    const isStrong = noiseRatio < fromDb(-requiredSnrDb - NEGLIGIBLE.fromMarginDb);
    return this.sideShare < noiseRatio * (isStrong ? NEGLIGIBLE.strong : NEGLIGIBLE.weak);
  }

  /** As `filter`, by the main tap alone. Nothing can be learnt from it. */
  scale(input: SampleQueue, position: number): Float32Array {
    return this.blockFilter.scale(this.inputAt(input, position), this.mainTap);
  }

  /** The outputs of so many blocks in one array. */
  filterAll(arena: Arena, input: SampleQueue, position: number, blocks: number): Float32Array {
    const { hop } = this;
    const outputs = arena.complex(blocks * hop);
    for (let at = 0; at < blocks * hop; at += hop)
      kernels.copyComplex(this.filter(input, position + at), hop, slice(outputs, at, hop));
    return outputs;
  }

  /** Takes in the `errors`. The taps stay as they are until `update`. */
  learn(): void {
    const { after, real } = this.shape;
    const errors = slice(this.paddedErrors, after, this.hop);
    // Noise pulls all taps towards zero. Left in, that would favour the weak ones, which give way more slowly.
    kernels.decorrelate(this.errors, this.blockFilter.output, this.hop, Number(!real), errors);
    fft(this.paddedErrors, this.work);
    kernels.accumulateCross(
      this.work,
      this.blockFilter.spectrum,
      this.weights,
      this.shape.fftSize,
      this.gradient,
    );
    this.lessons++;
    this.survey();
    if (this.surveyed >= SPECTRUM_LESSONS) this.reweigh();
  }

  update({ weak, strong }: LearningRates): void {
    const { fftSize, before, after } = this.shape;
    const { taps, work, gradient, lessons } = this;
    inverseFft(gradient, work);
    kernels.clearComplex(gradient, fftSize);
    const least = weak / lessons;
    const extra = (strong - weak) / lessons;
    const knee = KNEE * this.energy;
    kernels.stepTaps(taps, slice(work, fftSize - before, before), before, least, extra, knee);
    kernels.stepTaps(slice(taps, before, after), work, after, least, extra, knee);
    this.lessons = 0;
    this.applyTaps();
  }

  /** Returns a function that brings the taps back to what they are now. */
  checkpoint(): () => void {
    const saved = this.taps.slice();
    return () => {
      this.taps.set(saved);
      this.applyTaps();
    };
  }

  /** Drops the taps that are no more than the noise of their estimate, which most of them are. */
  prune(): void {
    const { taps } = this;
    const powers = new Float64Array(taps.length / 2).map((_, k) => taps[2 * k] ** 2 + taps[2 * k + 1] ** 2);
    const floor = (4 * median(powers)) / Math.LN2;
    for (let i = 0; i < taps.length; i++) taps[i] *= Math.max(0, 1 - (floor / powers[i >> 1]) ** 2 || 0);
    this.applyTaps();
  }

  private inputAt(input: SampleQueue, position: number): Float32Array {
    return input.viewOrPadded(position - this.shape.after, this.shape.fftSize, this.work);
  }

  private survey(): void {
    kernels.accumulatePower(this.blockFilter.spectrum, this.shape.fftSize, 1, this.powers);
    this.surveyed++;
  }

  /** Sets each frequency's weight from the input's spectrum, at the taps' resolution. Returns the input's power. */
  private reweigh(): number {
    const { fftSize, before, after, real } = this.shape;
    const { powers, weights } = this;
    const scale = 1 / (this.surveyed * fftSize);
    const mean = (scale * powers.reduce((total, power) => total + power, 0)) / fftSize || 1;
    // A real output hears a frequency together with its mirror image.
    const heard = (k: number): number => (real ? (powers[k] + powers[modulo(-k, fftSize)]) / 2 : powers[k]);
    const width = fftSize / (before + after);
    for (let first = 0; first < fftSize; first += width) {
      let power = 0;
      for (let k = first; k < first + width; k++) power += (scale * heard(k)) / width;
      weights.fill(1 / (Math.max(power, MIN_POWER * mean) * this.hop * fftSize), first, first + width);
    }
    powers.fill(0);
    this.surveyed = 0;
    return mean;
  }

  /** The taps' total power stays as it is: the level is the caller's to follow. */
  private applyTaps(): void {
    const { fftSize, before, after } = this.shape;
    const { taps, work } = this;
    const count = before + after;
    kernels.mix(taps, count, 0, 0, Math.sqrt(this.energy / kernels.energy(taps, count)), 0, 0, taps);
    kernels.placeTaps(taps, before, after, fftSize, work);
    inverseFft(work, this.mirroredResponse);
  }
}
