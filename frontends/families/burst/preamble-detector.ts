import assert from "node:assert/strict";
import { memoise } from "../../../common/memoise.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../../dsp/complex.js";
import { fft } from "../../dsp/fft.js";
import { clamp, nextPowerOfTwo, parabolicPeak, range, TWO_PI } from "../../../common/maths.js";

/** The width of a frequency band, in cycles over one segment. A preamble at a band's edge loses 1 dB. */
const BAND_CYCLES = 0.55;
/** A candidate's non-coherent score must be this many standard deviations above that of noise. */
const GATE_DEVIATIONS = 2.8;
/** A candidate must also have this share of the power that the coherent test requires. */
const GATE_SHARE = 0.6;
const CHUNK_POSITIONS = 2048;

/** A range of carrier frequency offsets (CFO), in cycles a symbol. */
export interface FrequencyRange {
  min: number;
  max: number;
}

export interface Detection {
  /** The position of the first symbol, in samples. */
  position: number;
  /** The CFO, in cycles a symbol. */
  frequency: number;
  /** The signal power of one symbol. */
  power: number;
  /** The share of the samples' power that the preamble explains: S / (S + N). */
  coherence: number;
}

/** Where a pulse peaks between three samples, by fitting a cosine. A parabola would be biased towards the middle. */
export function pulsePeak(before: number, middle: number, after: number): number {
  const angle = Math.acos(clamp((before + after) / (2 * middle), -0.99, 0.99));
  return clamp(Math.atan((after - before) / (2 * middle * Math.sin(angle))) / angle, -1, 1) || 0;
}

/**
 * Finds a known sequence of symbols at any time, level and frequency. Short segments are correlated and summed non-
 * coherently at every position. Only the peaks get the coherent test, whose false-alarm rate is constant (CFAR).
 */
export class PreambleDetector {
  readonly length: number;
  /** The number of samples that the preamble covers. */
  readonly span: number;
  private readonly segmentLength: number;
  private readonly scores: Float32Array;
  private readonly products: Float32Array;
  /** Two copies of the spectrum, so that a range that wraps round is contiguous. */
  private readonly spectrum: Float32Array;
  private readonly patternForBand: (band: number) => Float32Array;

  /** The pattern's symbols have unit magnitude, and lie `stride` samples apart. */
  constructor(
    arena: Arena,
    private readonly pattern: Float32Array,
    private readonly stride: number,
    segmentLength: number,
  ) {
    const length = pattern.length / 2;
    assert(length >= 2, "A preamble needs at least two symbols");
    this.length = length;
    this.span = (length - 1) * stride + 1;
    this.segmentLength = Math.min(segmentLength, length);
    this.scores = arena.array(Float32Array, CHUNK_POSITIONS + 2);
    this.products = arena.complex(nextPowerOfTwo(2.5 * length));
    this.spectrum = arena.complex(this.products.length);
    this.patternForBand = memoise((band: number) => {
      const shifted = arena.copy(Float32Array, pattern);
      kernels.mix(shifted, length, 0, 0, 1, 0, (band * BAND_CYCLES) / this.segmentLength, shifted);
      return shifted;
    });
  }

  /** The coherence that noise exceeds with probability `falseAlarm`, at one time and frequency. */
  threshold(falseAlarm: number): number {
    return 1 - falseAlarm ** (1 / (this.length - 1));
  }

  /** Every preamble that lies wholly in `samples`, with one sample to spare on each side, in order of time. */
  find(samples: Float32Array, frequencies: FrequencyRange, falseAlarm: number): Detection[] {
    const threshold = this.threshold(falseAlarm);
    const detections = this.candidates(samples, frequencies, threshold).flatMap(
      (position) => this.testCoherently(samples, position, frequencies, threshold) ?? [],
    );
    const isWeaker = (own: Detection, other?: Detection): boolean =>
      other !== undefined && Math.abs(other.position - own.position) < 1.5 && other.power >= own.power;
    const peaks = detections.filter((own, i) => !isWeaker(own, detections[i + 1]));
    return peaks.filter((own, i) => !isWeaker(own, peaks[i - 1]));
  }

  private candidates(samples: Float32Array, { min, max }: FrequencyRange, threshold: number): number[] {
    const { scores, segmentLength, stride } = this;
    const segments = Math.floor(this.length / segmentLength);
    const deviation = Math.sqrt((1 - 1 / segmentLength) / segments);
    const gate = Math.max(1 + GATE_DEVIATIONS * deviation, 1 + threshold * (GATE_SHARE * segmentLength - 1));
    const bandOf = (frequency: number): number => Math.round((frequency * segmentLength) / BAND_CYCLES);
    const patterns = range(bandOf(min), bandOf(max)).map(this.patternForBand);
    const positions = samples.length / 2 - this.span + 1;
    const candidates = new Set<number>();
    for (let first = 0; first + 2 < positions; first += CHUNK_POSITIONS) {
      const count = Math.min(scores.length, positions - first);
      const chunk = samples.subarray(2 * first);
      for (const pattern of patterns) {
        kernels.scoreSegments(chunk, count, pattern, segments, segmentLength, stride, scores);
        for (let n = 1; n < count - 1; n++) {
          if (scores[n] > gate && scores[n] >= scores[n - 1] && scores[n] > scores[n + 1])
            candidates.add(first + n);
        }
      }
    }
    return [...candidates].sort((a, b) => a - b);
  }

  private testCoherently(
    samples: Float32Array,
    position: number,
    frequencies: FrequencyRange,
    threshold: number,
  ): Detection | undefined {
    const energy = this.removeModulation(samples, position);
    const { frequency, magnitude } = this.strongestLine(frequencies);
    const coherenceOf = (size: number): number => size ** 2 / (this.length * energy);
    if (!(coherenceOf(magnitude) > 0.9 * threshold)) return undefined;
    const [before, middle, after] = [-1, 0, 1].map((shift) =>
      this.magnitudeAt(samples, position + shift, frequency),
    );
    if (coherenceOf(middle) < threshold) return undefined;
    return {
      position: position + pulsePeak(before, middle, after),
      frequency,
      power: (middle / this.length) ** 2,
      coherence: coherenceOf(middle),
    };
  }

  /** Removes the pattern's modulation from the symbols at `position`, which leaves a tone. Returns their energy. */
  private removeModulation(samples: Float32Array, position: number): number {
    const { pattern, products, stride } = this;
    let energy = 0;
    for (let k = 0, at = 2 * position; k < pattern.length; k += 2, at += 2 * stride) {
      const re = samples[at];
      const im = samples[at + 1];
      products[k] = re * pattern[k] + im * pattern[k + 1];
      products[k + 1] = im * pattern[k] - re * pattern[k + 1];
      energy += re * re + im * im;
    }
    return energy;
  }

  private strongestLine({ min, max }: FrequencyRange): { frequency: number; magnitude: number } {
    const { spectrum } = this;
    const size = spectrum.length / 4;
    fft(this.products, slice(spectrum, 0, size));
    kernels.copyComplex(spectrum, size, spectrum.subarray(2 * size));
    const first = Math.floor(min * size);
    const count = Math.min(size, Math.ceil(max * size) + 1 - first);
    const peak = first + kernels.strongest(spectrum.subarray(2 * (first & (size - 1))), count);
    const magnitudeOf = (bin: number): number => {
      const at = 2 * (bin & (size - 1));
      return Math.sqrt(spectrum[at] * spectrum[at] + spectrum[at + 1] * spectrum[at + 1]);
    };
    const magnitude = magnitudeOf(peak);
    return {
      frequency: (peak + parabolicPeak(magnitudeOf(peak - 1), magnitude, magnitudeOf(peak + 1))) / size,
      magnitude,
    };
  }

  private magnitudeAt(samples: Float32Array, position: number, frequency: number): number {
    this.removeModulation(samples, position);
    const tone = slice(this.products, 0, this.length);
    const cos = Math.cos(TWO_PI * frequency);
    const sin = Math.sin(TWO_PI * frequency);
    let re = 0;
    let im = 0;
    for (let k = 0; k < tone.length; k += 2) {
      const nextRe = re * cos - im * sin + tone[k];
      im = re * sin + im * cos + tone[k + 1];
      re = nextRe;
    }
    return Math.hypot(re, im);
  }
}
