import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { kaiserLowPass } from "./pulses.js";
import type { Int16Samples } from "./samples/int16-samples.js";

export interface FilterDesign {
  /** The impulse response, by time in input samples. */
  response: (t: number) => number;
  /** The response is cut off about this many input samples each side of zero. */
  reach: number;
  /** Output instants are rounded to this many parts of an input sample. */
  phases: number;
}

/** Builds the polyphase bank: a row of taps for each instant from one input sample to the next, both included. */
function bankOf({ response, phases }: FilterDesign, margin: number): Float64Array {
  const taps = 2 * margin;
  const bank = new Float64Array((phases + 1) * taps);
  for (let phase = 0; phase <= phases; phase++) {
    for (let tap = 0; tap < taps; tap++)
      bank[phase * taps + tap] = response(phase / phases + margin - 1 - tap);
  }
  return bank;
}

/** Sixteen-bit taps can give no more attenuation than this. */
const MAX_ATTENUATION_DB = 80;
/** 16384-QAM needs this much. */
const MIN_ATTENUATION_DB = 64;
/** Kaiser's rule: the dB that a filter gains for each tap, at a transition as wide as the sample rate. */
const DB_PER_TAP = 14.36;
const MIN_TRANSITION = 0.02;

/**
 * A filter for changing the rate by `step` input samples an output sample, that keeps a band around zero flat and
 * free of aliases. `bandwidth` is in cycles an input sample.
 */
export function flatFilter(bandwidth: number, step: number): FilterDesign {
  const stretch = Math.max(1, step);
  const transition = Math.max(MIN_TRANSITION, 1 - bandwidth * stretch) / stretch;
  const taps = Math.max(16, 8 * Math.ceil((MIN_ATTENUATION_DB - 8) / (DB_PER_TAP * transition) / 8));
  const attenuationDb = Math.min(MAX_ATTENUATION_DB, 8 + DB_PER_TAP * transition * taps);
  return {
    response: (t) => kaiserLowPass(t / stretch, taps / 2 / stretch, attenuationDb) / stretch,
    reach: taps / 2,
    phases: Math.ceil(1024 / stretch),
  };
}

/** A polyphase FIR filter that is evaluated at any instants: a decimator, an interpolator or a pulse shaper. */
export class Resampler {
  /** An output needs the input this many samples each side of its instant. */
  readonly margin: number;
  private readonly phases: number;
  private readonly bank: Float32Array;

  constructor(arena: Arena, design: FilterDesign) {
    this.margin = 2 * Math.ceil(design.reach / 2);
    this.phases = design.phases;
    const taps = bankOf(design, this.margin);
    this.bank = arena.complex(taps.length);
    for (let i = 0; i < this.bank.length; i++) this.bank[i] = taps[i >> 1];
  }

  /** Fills `output` from the instants start + n · step, in samples of `input`. */
  run(input: Float32Array, start: number, step: number, output: Float32Array): void {
    const { bank, margin, phases } = this;
    kernels.resample(input, start - margin + 1, step, bank, 2 * margin, phases, output.length / 2, output);
  }
}

/** A `Resampler` in sixteen-bit arithmetic, at twice the speed, for the filters that run on every sample. */
export class FastResampler {
  readonly margin: number;
  private readonly phases: number;
  private readonly bank: Int16Array;
  private readonly tapScale: number;

  constructor(arena: Arena, design: FilterDesign) {
    this.margin = Math.max(8, 4 * Math.round(design.reach / 4 + 0.2));
    this.phases = design.phases;
    const taps = bankOf(design, this.margin);
    // No sum can overflow, as long as the taps' magnitudes add up to less than 2¹⁶.
    const firstRow = taps.subarray(0, 2 * this.margin);
    this.tapScale = 30000 / firstRow.reduce((total, tap) => total + Math.abs(tap), 0);
    this.bank = arena.array(Int16Array, taps.length);
    for (let i = 0; i < taps.length; i++) this.bank[i] = Math.round(taps[i] * this.tapScale);
  }

  /** With an odd `count`, this overwrites the value after the last. */
  run(
    { re, im, gain }: Int16Samples,
    start: number,
    step: number,
    count: number,
    output: Float32Array,
  ): void {
    const { bank, margin, phases } = this;
    const undo = 1 / (gain * this.tapScale);
    kernels.resampleWords(re, im, start - margin + 1, step, bank, 2 * margin, phases, undo, count, output);
  }
}
