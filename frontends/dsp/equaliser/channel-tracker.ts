import { clamp } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../complex.js";
import { fft, inverseFft } from "../fft.js";
import { mixWithNco } from "../nco.js";
import type { FilterShape } from "./block-filter.js";

/** A tap with this many times the variance of one measurement takes half of each correction. A weak tap takes `MIN_STEP`. */
const KNEE = 12;
const MIN_STEP = 0.04;
/** A strong tap's velocity takes this share of each correction. A weak tap's velocity fades by as much in each step. */
const VELOCITY_STEP = 0.35;

/** Follows a channel's impulse response from block to block. Each tap has an alpha-beta filter, as fast as the tap is strong. */
export class ChannelTracker {
  /** The taps are in order of delay. */
  readonly taps: Float32Array;
  /** The frequency response H, and |H(f)|² + |H(−f)|², which is the gain that real symbols meet. */
  readonly response: Float32Array;
  readonly foldedGains: Float32Array;
  meanGain = 0;
  private readonly velocities: Float32Array;
  private readonly padded: Float32Array;
  private readonly correlation: Float32Array;

  constructor(
    arena: Arena,
    readonly shape: FilterShape,
  ) {
    const { fftSize, before, after } = shape;
    this.taps = arena.complex(before + after);
    this.velocities = arena.complex(before + after);
    this.response = arena.complex(fftSize);
    this.foldedGains = arena.array(Float32Array, fftSize);
    this.padded = arena.complex(fftSize);
    this.correlation = arena.complex(fftSize);
  }

  /** Moves the taps on by one block. */
  predict(): void {
    kernels.accumulate(this.velocities, this.taps.length / 2, this.taps);
    this.applyTaps();
  }

  /** Returns a function that brings the taps and their velocities back to what they are now. */
  checkpoint(): () => void {
    const taps = this.taps.slice();
    const velocities = this.velocities.slice();
    return () => {
      this.taps.set(taps);
      this.velocities.set(velocities);
    };
  }

  /** The blocks will come in the opposite order. */
  reverse(): void {
    this.velocities.set(this.velocities.map((part) => -part));
  }

  /**
   * Corrects the taps by the cross-spectrum of the residual and the symbols, whose energy is given. `residualPower` is
   * that of one sample. While `isSettling`, the correction is of the estimate and not of the channel, so it gives no velocity.
   */
  correct(
    crossSpectrum: Float32Array,
    symbolEnergy: number,
    residualPower: number,
    isSettling: boolean,
  ): void {
    const { taps, velocities, correlation } = this;
    const { fftSize, before } = this.shape;
    const knee = (KNEE * residualPower) / symbolEnergy;
    const scale = 1 / (fftSize * symbolEnergy);
    inverseFft(crossSpectrum, correlation);
    for (let i = 0; i < taps.length; i += 2) {
      const at = (i - 2 * before) & (2 * fftSize - 1);
      const re = scale * correlation[at];
      const im = scale * correlation[at + 1];
      const power = (taps[i] + re) ** 2 + (taps[i + 1] + im) ** 2;
      const share = power / (power + knee) || 0;
      const step = Math.max(MIN_STEP, share * share);
      taps[i] += step * re;
      taps[i + 1] += step * im;
      if (isSettling) continue;
      const kept = 1 - VELOCITY_STEP * (1 - share);
      velocities[i] = kept * velocities[i] + VELOCITY_STEP * step * step * re;
      velocities[i + 1] = kept * velocities[i + 1] + VELOCITY_STEP * step * step * im;
    }
  }

  /** Scales the taps if the mean gain is outside these limits. */
  limitGain(min: number, max: number): void {
    const scale = Math.sqrt(clamp(this.meanGain, min, max) / this.meanGain);
    if (scale === 1 || !(scale > 0 && scale < Infinity)) return;
    mixWithNco(this.taps, 0, 0, this.taps, scale);
    this.applyTaps();
  }

  /** Recomputes the response from the taps. */
  applyTaps(): void {
    const { fftSize, before, after } = this.shape;
    const { taps, padded } = this;
    kernels.copyComplex(slice(taps, before, after), after, padded);
    kernels.copyComplex(taps, before, slice(padded, fftSize - before, before));
    fft(padded, this.response);
    this.meanGain = kernels.foldPowers(this.response, fftSize, this.foldedGains) / fftSize;
  }
}
