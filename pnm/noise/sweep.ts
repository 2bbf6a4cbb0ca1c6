// The spectra of about a tenth of a second (PHY 9.4.2), split by time so that bursts can be told from what stays.
import { clamp, median, nextPowerOfTwo } from "../../common/maths.js";
import { slice } from "../../frontends/dsp/complex.js";
import { PowerSpectrum } from "../../frontends/dsp/spectrum.js";
import type { Arena } from "../../frontends/kernels/arena.js";
import { quantile } from "../measurements/statistics.js";

const MAX_BIN_HZ = 12.5e3;
const BINS = { min: 128, max: 16384 };
/** A slice is this many transforms long, so its noise scatters by about 1.1 dB. It lasts about a millisecond. */
const SLICE_TRANSFORMS = 8;
export const MAX_SLICES = 128;
const MAX_SAMPLES = 1 << 22;
const SLICES_PER_ROW = 4;
const MAX_COLUMNS = 512;
/** A slice's broad level is taken from this many of its bins. */
const LEVEL_BINS = 128;
/** A slice is unusual if an impulse has raised its broad level, or if samples are missing from it. */
const USUAL_LEVEL = { min: 0.01, max: 1.5 };
/** The least of a bin's slices is about half of its noise, so this many times the least is above nearly all noise. */
const BUSY_RATIO = 4;
/** No level is lower, so that digital silence has one in decibels. */
export const MIN_POWER = 1e-30;

/** Powers by bin, from the lowest frequency up. A bin's power divided by the sample rate is a density. */
export interface Sweep {
  /** The usual slices, from which the next four arrays come. */
  slices: number;
  mean: Float32Array;
  peak: Float32Array;
  /** The mean while nothing comes and goes in the bin. */
  quiet: Float32Array;
  /** The share of the slices in which something does. */
  duty: Float32Array;
  /** The highest of all slices. */
  maxHold: Float32Array;
  /** The same in steps of time and of frequency, for a waterfall. */
  rows: Float32Array[];
}

export function holdMax(held: Float32Array, values: Float32Array): Float32Array {
  for (let k = 0; k < held.length; k++) if (values[k] > held[k]) held[k] = values[k];
  return held;
}

/** Each column is the highest of its bins, so that a narrow carrier keeps its level. */
export function inColumns(bins: Float32Array): Float32Array {
  const columns = new Float32Array(Math.min(MAX_COLUMNS, bins.length));
  const shift = Math.log2(bins.length / columns.length);
  for (let k = 0; k < bins.length; k++) if (bins[k] > columns[k >> shift]) columns[k >> shift] = bins[k];
  return columns;
}

/** The lower quartile, which bursts in up to three quarters of the band leave alone. */
function broadLevel(powers: Float32Array): number {
  const step = powers.length / LEVEL_BINS;
  return quantile(
    new Float32Array(LEVEL_BINS).map((_, i) => powers[i * step]),
    0.25,
  );
}

function usualOf(slices: Float32Array[]): Float32Array[] {
  const levels = slices.map(broadLevel);
  const usual = median(levels);
  return slices.filter(
    (_, i) => levels[i] >= USUAL_LEVEL.min * usual && levels[i] <= USUAL_LEVEL.max * usual,
  );
}

function splitByActivity(slices: Float32Array[]): Omit<Sweep, "maxHold" | "rows"> {
  const bins = slices[0].length;
  const least = slices[0].slice();
  const [mean, peak, quiet, duty] = Array.from({ length: 4 }, () => new Float32Array(bins));
  for (const powers of slices) {
    holdMax(peak, powers);
    for (let k = 0; k < bins; k++) if (powers[k] < least[k]) least[k] = powers[k];
  }
  for (const powers of slices) {
    for (let k = 0; k < bins; k++) {
      mean[k] += powers[k];
      if (powers[k] > BUSY_RATIO * least[k]) duty[k]++;
      else quiet[k] += powers[k];
    }
  }
  for (let k = 0; k < bins; k++) {
    mean[k] /= slices.length;
    quiet[k] /= slices.length - duty[k];
    duty[k] /= slices.length;
  }
  return { slices: slices.length, mean, peak, quiet, duty };
}

export class SweepMeter {
  readonly bins: number;
  readonly sliceSamples: number;
  /** The most that one sweep covers. */
  readonly maxSamples: number;
  private readonly spectrum: PowerSpectrum;
  private readonly slices: Float32Array[] = [];

  constructor(arena: Arena, sampleRate: number) {
    this.bins = clamp(nextPowerOfTwo(sampleRate / MAX_BIN_HZ), BINS.min, BINS.max);
    this.sliceSamples = SLICE_TRANSFORMS * this.bins;
    this.maxSamples = Math.min(MAX_SAMPLES, MAX_SLICES * this.sliceSamples);
    this.spectrum = new PowerSpectrum(arena, this.bins);
  }

  /** `samples` are in kernel memory, and at least a slice long. What is over a whole number of slices is left out. */
  measure(samples: Float32Array): Sweep {
    const count = Math.floor(samples.length / 2 / this.sliceSamples);
    const slices = Array.from({ length: count }, (_, index) => this.measureSlice(samples, index));
    const maxHold = new Float32Array(this.bins);
    const rows: Float32Array[] = [];
    for (let first = 0; first < count; first += SLICES_PER_ROW) {
      const row = slices.slice(first, first + SLICES_PER_ROW).reduce(holdMax, new Float32Array(this.bins));
      holdMax(maxHold, row);
      rows.push(inColumns(row));
    }
    return { ...splitByActivity(usualOf(slices)), maxHold, rows };
  }

  private measureSlice(samples: Float32Array, index: number): Float32Array {
    const { bins, sliceSamples, spectrum } = this;
    spectrum.fade(0);
    spectrum.add(slice(samples, index * sliceSamples, sliceSamples));
    const powers = spectrum.powers();
    const ordered = (this.slices[index] ??= new Float32Array(bins));
    for (let k = 0; k < bins; k++) ordered[k ^ (bins >> 1)] = powers[k] + MIN_POWER;
    return ordered;
  }
}
