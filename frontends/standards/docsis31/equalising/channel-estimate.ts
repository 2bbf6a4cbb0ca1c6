import type { Arena } from "../../../kernels/arena.js";

/** The frames over which a steady channel, and its noise, are averaged. */
const MEMORY = 16;
/** The share of white noise that the smoothing of the changes passes, with a margin for its variance. */
const SMOOTHED_NOISE = (1.25 * 19) / 81;
/** The noise is taken to be flat over blocks of this many subcarriers. */
const NOISE_BLOCK = 16;
/** The noise is averaged over many frames, so a block's median is then taken only in one of this many. */
const MEDIAN_FRAMES = 4;
/** A subcarrier with this many times its block's median noise keeps its own figure. */
const INGRESS = 2.5;

/**
 * The CSI: the gain and noise of every subcarrier, from the known cell that each has once a frame. It averages over
 * time while the channel is static, and follows at once a change that neighbouring subcarriers share.
 */
export class ChannelEstimate {
  /** NaN where there never was a known cell. */
  readonly response: Float32Array;
  /** Each subcarrier's zero-forcing tap. */
  readonly taps: Float32Array;
  /** Each subcarrier's inverse noise variance after equalisation. */
  readonly weights: Float32Array;
  /** For RxMER (clause 9.3.6): each subcarrier's equalised error power, and the cells that it is summed over. */
  readonly errorTotals: Float64Array;
  readonly errorCounts: Float64Array;
  /** For the noise power ratio (clause 9.3.3): the same sums for the power on excluded subcarriers. */
  readonly notchTotals: Float32Array;
  readonly notchCounts: Float32Array;
  /** The error over all subcarriers, since it was last cleared. */
  readonly recent = { error: 0, cells: 0 };
  /** The variance of the response, in units of that of one frame's measurement. */
  private readonly variances: Float32Array;
  private readonly noise: Float32Array;
  private readonly noiseCounts: Uint8Array;
  private readonly sums: Float32Array;
  private readonly energies: Float32Array;
  private readonly changes: Float32Array;
  private readonly smoothed: Float32Array;
  /** The median noise of each block. */
  private readonly usualNoise: Float32Array;
  private frames = 0;
  private readonly sorted = new Float32Array(NOISE_BLOCK);

  /**
   * `minPower` is for part of a channel, whose edges a radio's filter attenuates. Subcarriers below it, where the usual
   * power is one, are not measured, and those with more noise than signal stay out of `recent`.
   */
  constructor(
    arena: Arena,
    private readonly width: number,
    private readonly minPower: number,
  ) {
    this.response = new Float32Array(2 * width).fill(NaN);
    this.taps = arena.complex(width);
    this.weights = arena.array(Float32Array, width);
    this.errorTotals = new Float64Array(width);
    this.errorCounts = new Float64Array(width);
    this.notchTotals = new Float32Array(width);
    this.notchCounts = new Float32Array(width);
    this.variances = new Float32Array(width);
    this.noise = new Float32Array(width);
    this.usualNoise = new Float32Array(Math.ceil(width / NOISE_BLOCK));
    this.noiseCounts = new Uint8Array(width);
    this.sums = new Float32Array(2 * width);
    this.energies = new Float32Array(width);
    this.changes = new Float32Array(2 * width);
    this.smoothed = new Float32Array(2 * width);
  }

  /** Adds a cell that was sent as the real value `sent`. */
  observe(k: number, re: number, im: number, sent: number): void {
    this.sums[2 * k] += re * sent;
    this.sums[2 * k + 1] += im * sent;
    this.energies[k] += sent * sent;
  }

  /**
   * Measures the error of such a cell. Estimation errors add known shares of the noise, which are removed: that of the
   * response, spread over the `repeats` of a frame, and `excess`.
   */
  measure(k: number, re: number, im: number, sent: number, repeats: number, excess: number): void {
    const gainRe = this.response[2 * k];
    const gainIm = this.response[2 * k + 1];
    const power = gainRe * gainRe + gainIm * gainIm;
    if (!(power > this.minPower)) return;
    const error =
      ((re - gainRe * sent) ** 2 + (im - gainIm * sent) ** 2) / (1 + this.variances[k] / repeats + excess);
    const equalised = error / power;
    this.noiseCounts[k] = Math.min(MEMORY, this.noiseCounts[k] + 1);
    this.noise[k] += (error - this.noise[k]) / this.noiseCounts[k];
    this.errorTotals[k] += equalised;
    this.errorCounts[k]++;
    if (this.minPower > 0 && this.noise[k] > power) return;
    this.recent.error += equalised / repeats;
    this.recent.cells += 1 / repeats;
  }

  measureNotch(k: number, power: number): void {
    this.notchTotals[k] += power;
    this.notchCounts[k]++;
  }

  /** Updates the response and the taps at the end of a frame. */
  update(): void {
    const { response, variances, energies, sums, changes, smoothed } = this;
    this.frames++;
    this.findChanges();
    const shared = this.smoothChanges();
    for (let k = 0; k < this.width; k++) {
      if (energies[k] === 0) continue;
      const isNew = variances[k] === 0;
      const rate = isNew ? 1 : Math.max(1 / MEMORY, variances[k] / (1 + variances[k]));
      variances[k] = (1 - rate) ** 2 * variances[k] + rate ** 2;
      for (let i = 2 * k; i < 2 * k + 2; i++) {
        if (isNew) response[i] = sums[i] / energies[k];
        else response[i] += rate * changes[i] + (1 - rate) * shared * smoothed[i];
      }
    }
    sums.fill(0);
    energies.fill(0);
    for (let first = 0; first < this.width; first += NOISE_BLOCK) this.invert(first);
  }

  private findChanges(): void {
    const { response, variances, energies, sums, changes } = this;
    for (let i = 0; i < changes.length; i++) {
      const k = i >> 1;
      changes[i] = energies[k] > 0 && variances[k] > 0 ? sums[i] / energies[k] - response[i] : 0;
    }
  }

  /** Returns how much of the smoothed change is the channel's own, and not noise. */
  private smoothChanges(): number {
    const { changes, smoothed } = this;
    let whole = 0;
    let kept = 0;
    for (let i = 4; i < changes.length - 4; i++) {
      const total =
        (changes[i - 4] + changes[i + 4] + 2 * (changes[i - 2] + changes[i + 2]) + 3 * changes[i]) / 9;
      smoothed[i] = total;
      whole += changes[i] ** 2;
      kept += total ** 2;
    }
    return kept > SMOOTHED_NOISE * whole ? (1 - (SMOOTHED_NOISE * whole) / kept) / (1 - SMOOTHED_NOISE) : 0;
  }

  /** The median noise of a block's subcarriers that have been measured, by an insertion sort. */
  private medianNoiseFrom(first: number): number | undefined {
    const { noise, sorted } = this;
    let count = 0;
    for (let k = first; k < Math.min(this.width, first + NOISE_BLOCK); k++) {
      if (!(noise[k] > 0)) continue;
      let at = count++;
      for (; at > 0 && sorted[at - 1] > noise[k]; at--) sorted[at] = sorted[at - 1];
      sorted[at] = noise[k];
    }
    return count > 0 ? sorted[count >> 1] : undefined;
  }

  private invert(first: number): void {
    const { response, noise, taps, weights } = this;
    const block = first / NOISE_BLOCK;
    const isDue = this.frames <= MEMORY || this.frames % MEDIAN_FRAMES === 0 || this.usualNoise[block] === 0;
    if (isDue) this.usualNoise[block] = this.medianNoiseFrom(first) ?? 0;
    const usual = this.usualNoise[block];
    if (usual === 0) return;
    for (let k = first; k < Math.min(this.width, first + NOISE_BLOCK); k++) {
      const power = response[2 * k] ** 2 + response[2 * k + 1] ** 2;
      if (!(power > 0)) continue;
      taps[2 * k] = response[2 * k] / power;
      taps[2 * k + 1] = -response[2 * k + 1] / power;
      weights[k] = power / (noise[k] > INGRESS * usual ? noise[k] : usual);
    }
  }
}
