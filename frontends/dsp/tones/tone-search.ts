import { angleCycles, parabolicPeak, wrapCycles } from "../../../common/maths.js";
import { memoise } from "../../../common/memoise.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice, sum } from "../complex.js";
import { mixWithNco } from "../nco.js";
import { PowerSpectrum } from "../spectrum.js";

export const MAX_TONES = 8;
const CHUNK_BINS = 64;
/** Few chunks of noise have such a peak, which spares measuring the floor around the others. */
const MIN_PEAK_TO_MEAN = 7;
/** The floor around a candidate is measured in four windows of this many bins, beyond the Hann window's main lobe. */
const FLOOR_BINS = 16;
const LOBE_BINS = 3;
/** A peak is a line if it is this many times the floor, and may be a tone from the second figure. Noise reaches about 12. */
const LINE_CONTRAST = 15;
const MIN_CONTRAST = 22;
/** A narrow modulated carrier has no less power just outside the main lobe. A tone has this many times less, at least. */
const MIN_SHARPNESS = 8;
/** OFDM's continual pilots are lines too, but many and equal. A tone must be this many times the ninth line. */
const MIN_PROMINENCE = 4;
/**
 * A multiplex of null packets repeats, so its whole spectrum is lines of random height. A tone must also be as far above
 * the ninth highest line within this share of the sample rate.
 */
const NEIGHBOURHOOD = 1 / 16;
/** A line below this share of the power is too weak to matter to any mode. */
const MIN_SHARE = 1e-4;

/** A search keeps nothing in its periodogram, so the many receivers of a band share one of each size. */
const spectrumOf = memoise((size: number) => new PowerSpectrum(permanent, size));

export interface FoundTone {
  /** In cycles a sample. */
  frequency: number;
  /** The mean of the samples once they are mixed down by an NCO whose phase is zero at their end. */
  amplitude: Complex;
}

/** Finds unmodulated carriers in a stretch of samples, as lines in its periodogram. */
export class ToneSearch {
  /** How many lines the last search saw, tones or not. */
  lines = 0;
  private readonly samples: Float32Array;
  private powers: Float64Array = new Float64Array(0);
  private filled = 0;

  constructor(
    arena: Arena,
    readonly size: number,
  ) {
    this.samples = arena.complex(size);
  }

  get isFull(): boolean {
    return this.filled === this.size;
  }

  append(block: Float32Array): void {
    kernels.copyComplex(block, block.length / 2, slice(this.samples, this.filled, block.length / 2));
    this.filled += block.length / 2;
  }

  clear(): void {
    this.filled = 0;
  }

  /** The tones in the samples that were appended. */
  find(): FoundTone[] {
    const spectrum = spectrumOf(this.size);
    spectrum.fade(0);
    spectrum.add(this.samples);
    this.powers = spectrum.powers();
    const peaks = this.peaks().filter((bin) => this.at(bin) > Math.max(this.at(bin - 1), this.at(bin + 1)));
    const lines = peaks
      .map((bin) => ({ bin, contrast: this.at(bin) / this.floorAround(bin) }))
      .sort((a, b) => b.contrast - a.contrast);
    this.lines = lines.filter(({ contrast }) => contrast > LINE_CONTRAST).length;
    const threshold = Math.max(MIN_CONTRAST, MIN_PROMINENCE * (lines.at(MAX_TONES)?.contrast ?? 0));
    return lines
      .filter(({ bin, contrast }) => contrast > threshold && this.isSharp(bin) && this.isStrong(bin))
      .filter(({ bin }) => this.isAboveNeighbours(bin, peaks))
      .map(({ bin }) => this.measure(bin));
  }

  /** The mean PSD of the last search between two frequencies, in cycles a sample. */
  density(from: number, to: number): number {
    const first = Math.round(this.size * Math.min(from, to));
    return this.mean(first, Math.max(1, Math.round(this.size * Math.abs(to - from))));
  }

  private at(bin: number): number {
    return this.powers[bin & (this.size - 1)];
  }

  private mean(first: number, count: number): number {
    let total = 0;
    for (let bin = first; bin < first + count; bin++) total += this.at(bin);
    return total / count;
  }

  /** The highest bin of each chunk, where it stands clear of the chunk's mean. */
  private peaks(): number[] {
    const { powers } = this;
    const peaks = [];
    for (let first = 0; first < powers.length; first += CHUNK_BINS) {
      let highest = first;
      let total = 0;
      for (let bin = first; bin < first + CHUNK_BINS; bin++) {
        total += powers[bin];
        if (powers[bin] > powers[highest]) highest = bin;
      }
      if (powers[highest] > (MIN_PEAK_TO_MEAN * total) / CHUNK_BINS) peaks.push(highest);
    }
    return peaks;
  }

  /** The second highest of the four windows. Another tone raises only one, and a carrier's edge lowers only two. */
  private floorAround(bin: number): number {
    const below = bin - LOBE_BINS - FLOOR_BINS;
    const above = bin + LOBE_BINS + 1;
    const starts = [below - FLOOR_BINS, below, above, above + FLOOR_BINS];
    return starts.map((first) => this.mean(first, FLOOR_BINS)).sort((a, b) => b - a)[1];
  }

  private isSharp(bin: number): boolean {
    const skirts = [this.mean(bin - 2 * LOBE_BINS + 1, LOBE_BINS), this.mean(bin + LOBE_BINS, LOBE_BINS)];
    return this.at(bin) > MIN_SHARPNESS * Math.max(...skirts);
  }

  /** Contrast alone would pass a line that happens to have a gap beside it. */
  private isAboveNeighbours(bin: number, peaks: number[]): boolean {
    const neighbours = peaks.filter(
      (other) => Math.abs(wrapCycles((other - bin) / this.size)) < NEIGHBOURHOOD,
    );
    const rivals = neighbours.filter((other) => MIN_PROMINENCE * this.at(other) > this.at(bin));
    return rivals.length <= MAX_TONES;
  }

  private isStrong(bin: number): boolean {
    return this.at(bin) > MIN_SHARE * this.size * this.mean(0, this.size);
  }

  /** The peak gives the frequency roughly, and the phase step between the two halves refines it. */
  private measure(bin: number): FoundTone {
    const { size } = this;
    const [before, top, after] = [bin - 1, bin, bin + 1].map((each) => Math.log(this.at(each)));
    const rough = (bin + parabolicPeak(before, top, after)) / size;
    const early = this.meanMixed(rough, 0, size / 2);
    const late = this.meanMixed(rough, size / 2, size / 2);
    const step = wrapCycles(angleCycles(late.re, late.im) - angleCycles(early.re, early.im));
    const frequency = wrapCycles(rough + step / (size / 2));
    return { frequency, amplitude: this.meanMixed(frequency, 0, size) };
  }

  /** The samples are mixed down in place and back again, which saves a second buffer. */
  private meanMixed(frequency: number, first: number, count: number): Complex {
    const run = slice(this.samples, first, count);
    const phase = frequency * (first - this.size);
    mixWithNco(run, -phase, -frequency, run);
    const { re, im } = sum(run);
    mixWithNco(run, phase, frequency, run);
    return { re: re / count, im: im / count };
  }
}
