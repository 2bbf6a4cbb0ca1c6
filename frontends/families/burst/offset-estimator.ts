import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { fft, inverseFft } from "../../dsp/fft.js";
import {
  best,
  clamp,
  median,
  modulo,
  nextPowerOfTwo,
  parabolicPeak,
  range,
  wrapCycles,
} from "../../../common/maths.js";
import { hann } from "../../dsp/pulses.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { PowerSpectrum } from "../../dsp/spectrum.js";

const BINS_PER_CARRIER = 48;
const MAX_BINS = 2048;
const MAX_SAMPLES = 1 << 20;
/** A fit counts if it scores this many standard deviations above noise. */
const SIGNIFICANCE = 4.5;

export interface CarrierShape {
  offsetHz: number;
  symbolRate: number;
}

/** The square root of the PSD from sample `from` on, and the standard deviation of one bin. */
function amplitudes(
  recording: Recording,
  bins: number,
  from: number,
): { levels: Float64Array; deviation: number } {
  return Arena.scoped((arena) => {
    const samples = arena.complex(clamp(recording.samples.end - from, 1, MAX_SAMPLES));
    recording.samples.readShifted(from, 0, samples, recording.dc.offset);
    const spectrum = new PowerSpectrum(arena, bins);
    spectrum.add(samples);
    const levels = spectrum.powers().map(Math.sqrt);
    return { levels, deviation: median(levels) / Math.sqrt(2 * spectrum.averages) };
  });
}

/** A carrier's RRC shape less its mean over twice its width, so that a sloping or raised noise floor scores zero. */
function weightAt(symbolRates: number, rollOff: number): number {
  const size = Math.abs(symbolRates);
  return size < 1 ? hann(Math.max(0, size - (1 - rollOff) / 2) / rollOff) - 0.5 : 0;
}

/** The circular correlation Σ a[n + shift] · b[n], for every shift. */
function correlation(a: Float64Array, b: Float64Array): Float32Array {
  return Arena.scoped((arena) => {
    const [spectrum, other] = [a, b].map((values) => {
      const input = arena.complex(a.length);
      const output = arena.complex(a.length);
      values.forEach((value, n) => (input[2 * n] = value));
      fft(input, output);
      return output;
    });
    kernels.multiplyConjugate(spectrum, other, a.length, spectrum);
    inverseFft(spectrum, other);
    return Float32Array.from(a, (_, n) => other[2 * n] / a.length);
  });
}

/** A coarse CFO estimate in Hz: the shift that best fits `carriers` to the PSD. Undefined if no shift is significant. */
export function estimateOffset(
  recording: Recording,
  seconds: number,
  carriers: CarrierShape[],
  rollOff: number,
): number | undefined {
  const { sampleRate } = recording;
  const narrowest = Math.min(...carriers.map(({ symbolRate }) => symbolRate));
  const bins = Math.min(MAX_BINS, nextPowerOfTwo((BINS_PER_CARRIER * sampleRate) / narrowest));
  const { levels, deviation } = amplitudes(recording, bins, Math.max(0, Math.floor(seconds * sampleRate)));
  const weightOf = (bin: number): number =>
    carriers.reduce((total, { offsetHz, symbolRate }) => {
      const hertz = sampleRate * wrapCycles(bin / bins - offsetHz / sampleRate);
      return total + weightAt(hertz / symbolRate, rollOff);
    }, 0);
  const weights = Float64Array.from(range(0, bins - 1), weightOf);
  const mean = weights.reduce((total, weight) => total + weight) / bins;
  const template = weights.map((weight) => weight - mean);
  const scores = correlation(levels, template);
  const scoreOf = (shift: number): number => scores[modulo(shift, bins)];
  const peak = best(range(-bins / 2, bins / 2 - 1), scoreOf);
  const noise = deviation * Math.sqrt(template.reduce((total, weight) => total + weight ** 2, 0));
  if (!(scoreOf(peak) > SIGNIFICANCE * noise)) return undefined;
  return ((peak + parabolicPeak(scoreOf(peak - 1), scoreOf(peak), scoreOf(peak + 1))) * sampleRate) / bins;
}
