// Decision feedback in the frequency domain, for real symbols. Each pass takes the echoes of the decoder's soft decisions
// off the block, and equalises only what is left. The first pass is a linear MMSE equaliser. As the decisions grow sure
// the filter becomes the matched filter, which does not raise the noise in a notch.
import { clamp } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../complex.js";
import { fft, inverseFft } from "../fft.js";
import type { FilterShape } from "./block-filter.js";
import { ChannelTracker } from "./channel-tracker.js";

const MAX_PASSES = 6;
/** The passes go on while each leaves less than this share of the last one's errors. */
const MIN_PROGRESS = 0.95;
/**
 * Wrong decisions come in runs, which would confirm themselves. So the decoder and the filter are told of so many times
 * the variance, up to a share of the signal beyond which the passes would stall.
 */
const CAUTION = { decoder: 1.7, filter: 3, maxShare: 0.055 };
/** For the same reason, a pass with feedback must leave this many times less than is enough without. */
const FEEDBACK_MARGIN = 3;
/** This many bins on each side of zero are ignored, as they hold what is left of a pilot. */
const PILOT_BINS = 2;
const NOISE_STEP = 0.4;
/** The noise is taken as no less than this share of the signal, nor of the residual. */
const MIN_NOISE_SHARE = { ofSignal: 2e-4, ofResidual: 0.2 };
/** No bin of the symbols' spectrum counts for more than this many mean ones. Random symbols then keep this share of their weight. */
const MAX_BIN_SHARE = 8;
const WEIGHTED_SHARE = 0.82;
const GAIN_TOLERANCE = 1.06;
const SETTLING_ROUNDS = 4;

/** The symbols of a block that the decoder can decide. */
export interface SoftDecoder {
  count: number;
  /**
   * Replaces their `priors` with the extrinsic estimates, which hold only what the code adds to `values`, and returns
   * those estimates' error variance.
   */
  decide(values: Float32Array, variance: number, priors: Float32Array): number;
}

export class TurboEqualiser {
  readonly channel: ChannelTracker;
  /** The unbiased estimates of the last block's symbols, as real parts, and the variance of their errors. */
  readonly values: Float32Array;
  variance = Infinity;
  /** The noise's PSD within the band, which is half of the spectrum. */
  noiseDensity = 0;
  private readonly spectrum: Float32Array;
  private readonly priors: Float32Array;
  private readonly priorSpectrum: Float32Array;
  private readonly priorPowers: Float32Array;
  private readonly residual: Float32Array;
  private readonly work: Float32Array;
  private readonly size: number;

  /** Passes end once the errors' variance is under `enoughVariance`. */
  constructor(
    arena: Arena,
    shape: FilterShape,
    private readonly symbolPower: number,
    private readonly enoughVariance: number,
  ) {
    const block = (): Float32Array => arena.complex(shape.fftSize);
    this.size = shape.fftSize;
    this.channel = new ChannelTracker(arena, shape);
    this.values = block();
    this.spectrum = block();
    this.priors = block();
    this.priorSpectrum = block();
    this.priorPowers = arena.array(Float32Array, shape.fftSize);
    this.residual = block();
    this.work = block();
  }

  /** Equalises a block into `values`, and then corrects the channel and the noise by the decisions. */
  equalise(input: Float32Array, decoder: SoftDecoder, isSettling: boolean): void {
    const { priors, values, symbolPower, size, channel } = this;
    fft(input, this.spectrum);
    kernels.clearComplex(priors, size);
    kernels.copyComplex(this.spectrum, size, this.residual);
    this.erasePilot();
    this.limitGain();
    this.estimate(symbolPower);
    // Symbols that the decoder does not reach keep their linear estimates.
    kernels.addRealParts(priors, values, symbolPower / (symbolPower + this.variance), size, priors);
    for (let pass = 1, last = Infinity; ; pass++) {
      const priorVariance = Math.min(
        symbolPower,
        decoder.decide(values, this.cautious(this.variance, CAUTION.decoder), priors),
      );
      const residualPower = this.subtractPriors() / decoder.count;
      const isEnough = this.variance < this.enoughVariance / (pass === 1 ? 1 : FEEDBACK_MARGIN);
      const isDone = isEnough || !(this.variance < MIN_PROGRESS * last);
      if (isDone || pass === MAX_PASSES)
        return this.adapt(decoder.count, priorVariance, residualPower, isSettling);
      last = this.variance;
      // A residual above the noise shows that the decisions are less sure than the decoder holds.
      const shown = (2 * residualPower - this.noiseDensity) / channel.meanGain;
      this.estimate(this.cautious(clamp(shown, priorVariance, symbolPower), CAUTION.filter));
    }
  }

  /** Fits the channel to a block whose symbols from `first` on have been decided by other means. */
  train(input: Float32Array, symbols: Float32Array, first: number, noiseRatio: number): void {
    const { priors, size, channel } = this;
    const count = symbols.length / 2;
    fft(input, this.spectrum);
    kernels.clearComplex(priors, size);
    const decided = slice(priors, first, count);
    kernels.addRealParts(decided, symbols, 1, count, decided);
    const power = kernels.energy(input, size) / size;
    for (let round = 0; round < SETTLING_ROUNDS; round++) {
      this.subtractPriors();
      this.correctChannel(kernels.energy(priors, size), power * noiseRatio, true);
      channel.applyTaps();
    }
    this.noiseDensity = 2 * power * noiseRatio;
  }

  private cautious(variance: number, factor: number): number {
    return Math.max(variance, Math.min(factor * variance, CAUTION.maxShare * this.symbolPower));
  }

  /** Poor decisions let the channel's gain run away, so it is held near what the block's power shows. */
  private limitGain(): void {
    const density = (2 * kernels.energy(this.residual, this.size)) / this.size ** 2;
    const gain = Math.max(density / 2, density - this.noiseDensity) / this.symbolPower;
    this.channel.limitGain(gain / GAIN_TOLERANCE, gain * GAIN_TOLERANCE);
  }

  /** The MMSE estimate of each symbol from the residual, given the others' priors of this variance. */
  private estimate(priorVariance: number): void {
    const { residual, work, size, channel } = this;
    const { response, foldedGains } = channel;
    const gain = kernels.weighResidual(
      residual,
      response,
      foldedGains,
      size,
      priorVariance,
      this.noiseDensity,
      work,
    );
    inverseFft(work, this.values);
    kernels.addRealParts(this.priors, this.values, 2 / gain || 0, size, this.values);
    this.variance = size / gain - priorVariance;
  }

  /** Returns the residual's energy in time. */
  private subtractPriors(): number {
    const { residual, size } = this;
    fft(this.priors, this.priorSpectrum);
    kernels.subtractFiltered(this.spectrum, this.channel.response, this.priorSpectrum, size, residual);
    this.erasePilot();
    return kernels.energy(residual, size) / size;
  }

  private erasePilot(): void {
    this.residual.fill(0, 0, 2 * (PILOT_BINS + 1)).fill(0, -2 * PILOT_BINS);
  }

  private adapt(count: number, priorVariance: number, residualPower: number, isSettling: boolean): void {
    const { symbolPower, channel } = this;
    // Silence must not take the estimates to zero, from where they could not come back.
    if (!(residualPower > 0 && priorVariance < symbolPower)) return;
    const measured = Math.max(
      2 * residualPower - priorVariance * channel.meanGain,
      MIN_NOISE_SHARE.ofResidual * 2 * residualPower,
      MIN_NOISE_SHARE.ofSignal * symbolPower * channel.meanGain,
    );
    this.noiseDensity += NOISE_STEP * (measured - this.noiseDensity);
    this.correctChannel(
      count * Math.max(symbolPower / 2, symbolPower - priorVariance),
      residualPower,
      isSettling,
    );
  }

  private correctChannel(symbolEnergy: number, residualPower: number, isSettling: boolean): void {
    const { residual, priorSpectrum, priorPowers, size, work } = this;
    const meanPower = kernels.foldPowers(priorSpectrum, size, priorPowers) / size;
    // Data that is not random has spectral lines, where the correction would overshoot. Strong bins count for less.
    const perPower = 1 / (MAX_BIN_SHARE * meanPower);
    kernels.weighResidual(residual, priorSpectrum, priorPowers, size, perPower, 1, work);
    if (meanPower > 0)
      this.channel.correct(work, WEIGHTED_SHARE * symbolEnergy, 2 * residualPower, isSettling);
  }
}
