import { memoise } from "../../../common/memoise.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../../dsp/complex.js";
import { fft } from "../../dsp/fft.js";
import { clamp, nextPowerOfTwo, parabolicPeak, range, TWO_PI } from "../../../common/maths.js";

/** A band is so many cycles wide over one segment, which costs 1 dB at its edges. */
const BAND_CYCLES = 0.55;
/** The first stage passes what stands this far above noise, and has this share of the power that the second wants. */
const GATE_DEVIATIONS = 2.8;
const GATE_SHARE = 0.6;
const CHUNK_POSITIONS = 2048;

/** In cycles a symbol. */
export interface FrequencyRange {
  lowest: number;
  highest: number;
}

export interface Sighting {
  /** Of the first symbol, in samples. */
  position: number;
  /** In cycles a symbol. */
  frequency: number;
  /** Of one symbol. */
  power: number;
  /** The share of the samples' power that the preamble explains: S / (S + N). */
  coherence: number;
}

/** Where a pulse peaks between three samples, taking its top for a cosine's. A parabola would lean to the middle. */
export function pulsePeak(before: number, middle: number, after: number): number {
  const turn = Math.acos(clamp((before + after) / (2 * middle), -0.99, 0.99));
  return clamp(Math.atan((after - before) / (2 * middle * Math.sin(turn))) / turn, -1, 1) || 0;
}

/**
 * Finds a known run of symbols at any time, level and frequency. A kernel adds the powers of short segments at every
 * position, and only its peaks get the coherent test, whose threshold does not depend on the level of the noise.
 */
export class PreambleDetector {
  readonly length: number;
  /** The samples that it covers. */
  readonly span: number;
  private readonly segmentLength: number;
  private readonly scores: Float32Array;
  private readonly products: Float32Array;
  /** The spectrum twice over, so that any stretch of it is in one piece. */
  private readonly lines: Float32Array;
  private readonly turned: (band: number) => Float32Array;

  /** The pattern's symbols are of unit size, and lie `stride` samples apart. */
  constructor(
    arena: Arena,
    private readonly pattern: Float32Array,
    private readonly stride: number,
    segmentLength: number,
  ) {
    const length = (this.length = pattern.length / 2);
    this.span = (length - 1) * stride + 1;
    this.segmentLength = Math.min(segmentLength, length);
    this.scores = arena.array(Float32Array, CHUNK_POSITIONS + 2);
    this.products = arena.complex(nextPowerOfTwo(2.5 * length));
    this.lines = arena.complex(this.products.length);
    this.turned = memoise((band: number) => {
      const turned = arena.copy(Float32Array, pattern);
      kernels.mix(turned, length, 0, 0, 1, 0, (band * BAND_CYCLES) / this.segmentLength, turned);
      return turned;
    });
  }

  /** The coherence that noise passes with this chance, at one time and frequency. */
  threshold(falseAlarm: number): number {
    return 1 - falseAlarm ** (1 / (this.length - 1));
  }

  /** Every preamble that lies wholly in `samples` with one to spare on each side, in order. */
  find(samples: Float32Array, frequencies: FrequencyRange, falseAlarm: number): Sighting[] {
    const least = this.threshold(falseAlarm);
    const sightings = this.suspects(samples, frequencies, least).flatMap(
      (position) => this.examine(samples, position, frequencies, least) ?? [],
    );
    const isBeaten = (own: Sighting, other?: Sighting): boolean =>
      other !== undefined && Math.abs(other.position - own.position) < 1.5 && other.power >= own.power;
    const peaks = sightings.filter((own, i) => !isBeaten(own, sightings[i + 1]));
    return peaks.filter((own, i) => !isBeaten(own, peaks[i - 1]));
  }

  private suspects(samples: Float32Array, { lowest, highest }: FrequencyRange, least: number): number[] {
    const { scores, segmentLength, stride } = this;
    const segments = Math.floor(this.length / segmentLength);
    const deviation = Math.sqrt((1 - 1 / segmentLength) / segments);
    const gate = Math.max(1 + GATE_DEVIATIONS * deviation, 1 + least * (GATE_SHARE * segmentLength - 1));
    const bandOf = (frequency: number): number => Math.round((frequency * segmentLength) / BAND_CYCLES);
    const patterns = range(bandOf(lowest), bandOf(highest)).map(this.turned);
    const positions = samples.length / 2 - this.span + 1;
    const suspects = new Set<number>();
    for (let first = 0; first + 2 < positions; first += CHUNK_POSITIONS) {
      const count = Math.min(scores.length, positions - first);
      for (const pattern of patterns) {
        kernels.scoreSegments(
          samples.subarray(2 * first),
          count,
          pattern,
          segments,
          segmentLength,
          stride,
          scores,
        );
        for (let n = 1; n < count - 1; n++) {
          if (scores[n] > gate && scores[n] >= scores[n - 1] && scores[n] > scores[n + 1])
            suspects.add(first + n);
        }
      }
    }
    return [...suspects].sort((a, b) => a - b);
  }

  private examine(
    samples: Float32Array,
    position: number,
    frequencies: FrequencyRange,
    least: number,
  ): Sighting | undefined {
    const energy = this.strip(samples, position);
    const { frequency, height } = this.strongestLine(frequencies);
    const coherenceOf = (size: number): number => size ** 2 / (this.length * energy);
    if (!(coherenceOf(height) > 0.9 * least)) return undefined;
    const [before, middle, after] = [-1, 0, 1].map((shift) =>
      this.heightAt(samples, position + shift, frequency),
    );
    if (coherenceOf(middle) < least) return undefined;
    return {
      position: position + pulsePeak(before, middle, after),
      frequency,
      power: (middle / this.length) ** 2,
      coherence: coherenceOf(middle),
    };
  }

  /** Takes the pattern off the symbols at `position`, which leaves a tone. Returns their energy. */
  private strip(samples: Float32Array, position: number): number {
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

  private strongestLine({ lowest, highest }: FrequencyRange): { frequency: number; height: number } {
    const { lines } = this;
    const size = lines.length / 4;
    fft(this.products, slice(lines, 0, size));
    kernels.copyComplex(lines, size, lines.subarray(2 * size));
    const first = Math.floor(lowest * size);
    const count = Math.min(size, Math.ceil(highest * size) + 1 - first);
    const peak = first + kernels.strongest(lines.subarray(2 * (first & (size - 1))), count);
    const heightOf = (bin: number): number => {
      const at = 2 * (bin & (size - 1));
      return Math.sqrt(lines[at] * lines[at] + lines[at + 1] * lines[at + 1]);
    };
    const height = heightOf(peak);
    return {
      frequency: (peak + parabolicPeak(heightOf(peak - 1), height, heightOf(peak + 1))) / size,
      height,
    };
  }

  private heightAt(samples: Float32Array, position: number, frequency: number): number {
    this.strip(samples, position);
    const tone = slice(this.products, 0, this.length);
    const cos = Math.cos(TWO_PI * frequency);
    const sin = Math.sin(TWO_PI * frequency);
    let re = 0;
    let im = 0;
    for (let k = 0; k < tone.length; k += 2) {
      const turned = re * cos - im * sin + tone[k];
      im = re * sin + im * cos + tone[k + 1];
      re = turned;
    }
    return Math.hypot(re, im);
  }
}
