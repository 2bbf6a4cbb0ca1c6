// A fast-convolution filter bank, by overlap-save. The band is transformed once, and each sub-band takes its own bins
// through a filter and a short inverse FFT, which also decimates it.
import { clamp, modulo, nextPowerOfTwo, TWO_PI } from "../../common/maths.js";
import { slice } from "../../frontends/dsp/complex.js";
import { fft, inverseFft } from "../../frontends/dsp/fft.js";
import { kaiserLowPass } from "../../frontends/dsp/pulses.js";
import { BLOCK_SAMPLES } from "../../frontends/dsp/samples/sample-converter.js";
import type { Arena } from "../../frontends/kernels/arena.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import type { Span } from "./place.js";

const BIN_HZ = 700;
const MIN_SIZE = 1 << 12;
const MAX_SIZE = 1 << 16;
const MIN_SUB_BAND_BINS = 1 << 7;
/** A filter may reach this share of the FFT on each side, so that much of each end of a block is discarded. */
const REACH_SHARE = 1 / 8;
const HOP_SHARE = 1 - 2 * REACH_SHARE;
/** A sub-band that is centred on a multiple of this turns by whole cycles in a hop, so its phase is continuous. */
const CENTRE_STEP_BINS = 4;
const ATTENUATION_DB = 70;
/** By Kaiser's rule, for that attenuation and reach. */
const TRANSITION_BINS = 18;

/** Transforms a band, and keeps its last spectra so that a new sub-band can start in the past. */
export class Channeliser {
  readonly size: number;
  /** Block b gives the samples from b · hop on. */
  readonly hop: number;
  /** The oldest block that is held. */
  firstBlock = 0;
  private readonly spectra: Float32Array[] = [];
  private readonly maxBlocks: number;
  private readonly window: Float32Array;
  private filled: number;
  /** The samples of the last block that were input, and not padding. */
  private lastCount = 0;

  constructor(
    private readonly arena: Arena,
    readonly sampleRate: number,
    historySamples: number,
  ) {
    this.size = clamp(nextPowerOfTwo(sampleRate / BIN_HZ), MIN_SIZE, MAX_SIZE);
    this.hop = HOP_SHARE * this.size;
    this.maxBlocks = Math.ceil((historySamples + BLOCK_SAMPLES) / this.hop) + 2;
    this.window = arena.complex(this.size + BLOCK_SAMPLES);
    this.filled = REACH_SHARE * this.size;
  }

  get endBlock(): number {
    return this.firstBlock + this.spectra.length;
  }

  /** The duration of what has been transformed. */
  get seconds(): number {
    return Math.max(0, (this.endBlock - 1) * this.hop + this.lastCount) / this.sampleRate;
  }

  /** The first block that is held and does not start before this time. */
  blockAt(seconds: number): number {
    return clamp(Math.ceil((seconds * this.sampleRate) / this.hop), this.firstBlock, this.endBlock);
  }

  /** Room for up to a converter's block, which `add` then takes. */
  reserve(count: number): Float32Array {
    return slice(this.window, this.filled, count);
  }

  add(count: number): void {
    for (this.filled += count; this.filled >= this.size;) this.transform(this.hop);
  }

  /** Pads the input to a whole block. Samples that come after it start a new one. */
  flush(): void {
    const lead = REACH_SHARE * this.size;
    while (this.filled > lead) {
      this.window.fill(0, 2 * this.filled);
      this.transform(Math.min(this.hop, this.filled - lead));
    }
    this.window.fill(0);
    this.filled = lead;
  }

  spectrumOf(block: number): Float32Array {
    return this.spectra[block - this.firstBlock];
  }

  samplesIn(block: number): number {
    return block === this.endBlock - 1 ? this.lastCount : this.hop;
  }

  private transform(count: number): void {
    const { window, spectra, size, hop } = this;
    const oldest = spectra.length < this.maxBlocks ? undefined : spectra.shift();
    const spectrum = oldest ?? this.arena.complex(size);
    if (oldest) this.firstBlock++;
    fft(slice(window, 0, size), spectrum);
    spectra.push(spectrum);
    this.lastCount = count;
    this.filled = Math.max(0, this.filled - hop);
    window.set(slice(window, hop, this.filled));
  }
}

/** One part of the band, moved to zero and decimated by a power of two. Its filter has no delay. */
export class SubBand {
  readonly centreHz: number;
  readonly sampleRate: number;
  private readonly bins: number;
  private readonly centreBin: number;
  private readonly response: Float32Array;
  private readonly filtered: Float32Array;
  private readonly samples: Float32Array;

  /** It holds at least the `wanted` span, or else the whole band. */
  constructor(
    arena: Arena,
    private readonly channeliser: Channeliser,
    wanted: Span,
  ) {
    const { size, sampleRate } = channeliser;
    const binHz = sampleRate / size;
    const wantedBins = (wanted.highHz - wanted.lowHz) / binHz + 2 * TRANSITION_BINS;
    this.bins = clamp(nextPowerOfTwo(wantedBins), MIN_SUB_BAND_BINS, size);
    this.centreBin =
      CENTRE_STEP_BINS * Math.round((wanted.lowHz + wanted.highHz) / 2 / binHz / CENTRE_STEP_BINS);
    this.centreHz = this.centreBin * binHz;
    this.sampleRate = this.bins * binHz;
    this.response = arena.complex(this.bins);
    this.filtered = arena.complex(this.bins);
    this.samples = arena.complex(this.bins);
  }

  /** Sets the filter's half-amplitude edges, as far out as the sub-band's rate allows. */
  pass({ lowHz, highHz }: Span): void {
    const { bins, samples: taps } = this;
    const { size } = this.channeliser;
    const limit = bins === size ? 1 / 2 : (bins - TRANSITION_BINS) / 2 / bins;
    const [low, high] = [lowHz, highHz].map((hz) =>
      clamp((hz - this.centreHz) / this.sampleRate, -limit, limit),
    );
    const width = high - low;
    const reach = REACH_SHARE * bins;
    taps.fill(0);
    for (let n = 1 - reach; n < reach; n++) {
      const tap = (width / size) * kaiserLowPass(width * n, width * reach, ATTENUATION_DB);
      const angle = (TWO_PI * n * (low + high)) / 2;
      taps[2 * modulo(n, bins)] = tap * Math.cos(angle);
      taps[2 * modulo(n, bins) + 1] = tap * Math.sin(angle);
    }
    fft(taps, this.response);
  }

  /** The sub-band's samples in one of the channeliser's blocks. They are valid until the next call. */
  read(block: number): Float32Array {
    const { channeliser, bins } = this;
    const spectrum = channeliser.spectrumOf(block);
    this.filter(spectrum, this.centreBin, 0);
    this.filter(spectrum, this.centreBin - bins / 2, bins / 2);
    inverseFft(this.filtered, this.samples);
    const count = Math.ceil((channeliser.samplesIn(block) * bins) / channeliser.size);
    return slice(this.samples, REACH_SHARE * bins, count);
  }

  /** Fills half of the sub-band's bins from `to` on. The response is real, so its conjugate does as well. */
  private filter(spectrum: Float32Array, firstBin: number, to: number): void {
    const { size } = this.channeliser;
    for (let done = 0; done < this.bins / 2;) {
      const from = modulo(firstBin + done, size);
      const count = Math.min(this.bins / 2 - done, size - from);
      const response = slice(this.response, to + done, count);
      kernels.multiplyConjugate(
        slice(spectrum, from, count),
        response,
        count,
        slice(this.filtered, to + done, count),
      );
      done += count;
    }
  }
}
