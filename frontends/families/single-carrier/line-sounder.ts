import type { Sounding } from "../../contract.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../../dsp/complex.js";
import { fft } from "../../dsp/fft.js";
import { hann } from "../../dsp/pulses.js";
import type { BlockEqualiser } from "../../dsp/equaliser/block-equaliser.js";

const SNAPSHOTS_PER_SECOND = 150;
const SOUNDING_SECONDS = 1;
const MIN_SNAPSHOTS = 8;
const CENTRE_BINS = 2.5;
const CONSTELLATION_SYMBOLS = 4096;

/** The flat part of a single carrier's band. Frequencies are in cycles a symbol, as the equaliser sees them. */
interface SoundedBand {
  /** A power of two. */
  bins: number;
  lowest: number;
  highest: number;
  symbolRate: number;
  /** The offset of the equaliser's zero frequency from the recording's centre. */
  zeroHz: number;
  inverted: boolean;
  wireless: boolean;
  constellationBits: number;
}

/**
 * Measures the channel under a single carrier. The frequency response is the inverse of the equaliser's, corrected by
 * the remaining correlation of the errors with the symbols. The errors' PSD shows any ingress that the signal hides.
 */
export class LineSounder {
  private readonly firstBin: number;
  private readonly count: number;
  private readonly window: Float32Array;
  private readonly windowed: Float32Array;
  private readonly outputBins: Float32Array;
  private readonly errorBins: Float32Array;
  /** Sums over the snapshots. `cross` is the cross-spectrum of the equaliser's input and the symbols sent. */
  private readonly totals: Record<"cross" | "signal" | "error", Float64Array>;
  private snapshots = 0;
  private readonly constellation = new Float32Array(2 * CONSTELLATION_SYMBOLS);
  private constellationSymbols = 0;
  private snapshotAt = -Infinity;
  private readAt?: number;

  constructor(
    arena: Arena,
    private readonly equaliser: BlockEqualiser,
    private readonly band: SoundedBand,
  ) {
    const { bins } = band;
    this.firstBin = Math.ceil(band.lowest * bins);
    this.count = Math.floor(band.highest * bins) - this.firstBin + 1;
    this.window = arena.complex(bins);
    this.windowed = arena.complex(bins);
    this.outputBins = arena.complex(bins);
    this.errorBins = arena.complex(bins);
    for (let n = 0; n < bins; n++) this.window[2 * n] = hann((2 * n) / bins - 1);
    const sums = (length: number): Float64Array => arena.array(Float64Array, length);
    this.totals = { cross: sums(2 * this.count), signal: sums(this.count), error: sums(this.count) };
  }

  /** Offers a block for measurement. `noiseScale` is the true noise power over the power of the equaliser's `errors`. */
  offer(
    output: Float32Array,
    errors: Float32Array,
    symbols: Float32Array,
    noiseScale: number,
    seconds: number,
  ): void {
    const due = Math.floor((seconds - this.snapshotAt) * SNAPSHOTS_PER_SECOND);
    if (due < 1) return;
    this.snapshotAt = seconds;
    this.readAt ??= seconds;
    // Where blocks come seldom, each gives as many snapshots as have fallen due, with windows that overlap by half.
    const { bins } = this.band;
    for (let n = 0, at = 0; n < due && at + bins <= errors.length / 2; n++, at += bins / 2) {
      this.transform(slice(output, at, bins), this.outputBins);
      this.transform(slice(errors, at, bins), this.errorBins);
      this.addSnapshot(noiseScale);
    }
    const more = slice(symbols, 0, CONSTELLATION_SYMBOLS - this.constellationSymbols);
    this.constellation.set(more, 2 * this.constellationSymbols);
    this.constellationSymbols += more.length / 2;
  }

  /** Returns the averages and starts new ones, if a sounding is due or this is the `last`. */
  read(seconds: number, last: boolean): Sounding | undefined {
    const { totals, band, count } = this;
    if (this.snapshots < MIN_SNAPSHOTS || (!last && seconds - (this.readAt ?? seconds) < SOUNDING_SECONDS))
      return undefined;
    const { inverted, wireless, symbolRate, bins } = band;
    const source = (k: number): number => (inverted ? count - 1 - k : k);
    const signal = totals.signal.reduce((total, power) => total + power, 0) / count / this.snapshots;
    const sounding: Sounding = {
      type: "sounding",
      seconds,
      firstOffsetHz: band.zeroHz + ((this.firstBin + source(0)) * symbolRate) / bins,
      stepHz: symbolRate / bins,
      inverted,
      wireless,
      response: this.response(source),
      errorTotals: totals.error.map((_, k) =>
        this.isAtCentre(source(k)) ? NaN : totals.error[source(k)] / signal,
      ),
      errorCounts: new Float64Array(count).fill(this.snapshots),
      constellation: {
        bits: band.constellationBits,
        values: this.constellation.slice(0, 2 * this.constellationSymbols),
      },
    };
    for (const sums of Object.values(totals)) sums.fill(0);
    this.snapshots = 0;
    this.constellationSymbols = 0;
    this.readAt = seconds;
    return sounding;
  }

  /** A spike at the recording's centre is the radio's DC offset, and not ingress. */
  private isAtCentre(k: number): boolean {
    const { zeroHz, bins, symbolRate } = this.band;
    return Math.abs(this.firstBin + k + (zeroHz * bins) / symbolRate) < CENTRE_BINS;
  }

  /** The frequency response, normalised to a mean power of 1. */
  private response(source: (k: number) => number): Float32Array {
    const { cross, signal } = this.totals;
    const sign = (part: number): number => (part === 1 && this.band.inverted ? -1 : 1);
    const raw = cross.map(
      (_, i) => (sign(i & 1) * cross[2 * source(i >> 1) + (i & 1)]) / signal[source(i >> 1)],
    );
    const level = Math.sqrt(raw.reduce((total, part) => total + part * part, 0) / this.count);
    return Float32Array.from(raw, (part) => part / level);
  }

  private transform(values: Float32Array, bins: Float32Array): void {
    kernels.multiplyConjugate(values, this.window, this.band.bins, this.windowed);
    if (this.equaliser.shape.real) for (let i = 1; i < this.windowed.length; i += 2) this.windowed[i] = 0;
    fft(this.windowed, bins);
  }

  private addSnapshot(noiseScale: number): void {
    const { outputBins, errorBins, firstBin, count, totals } = this;
    const { bins } = this.band;
    const { mirroredResponse, shape } = this.equaliser;
    const stride = shape.fftSize / bins;
    const { cross, signal, error } = totals;
    kernels.addSounding(
      outputBins,
      errorBins,
      bins,
      firstBin,
      count,
      mirroredResponse,
      stride,
      noiseScale,
      cross,
      signal,
      error,
    );
    this.snapshots++;
  }
}
