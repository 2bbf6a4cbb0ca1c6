import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { meanPower, slice } from "./complex.js";

export interface FilterDesign {
  /** The impulse response, by time in input samples. */
  response: (t: number) => number;
  /** The response is cut off about this many input samples each side of zero. */
  reach: number;
  /** Output instants are rounded to this many parts of an input sample. */
  phases: number;
}

/** A row of taps for each instant from one input sample to the next, both included. */
function bankOf({ response, phases }: FilterDesign, margin: number): Float64Array {
  const taps = 2 * margin;
  const bank = new Float64Array((phases + 1) * taps);
  return bank.map((_, i) => response(Math.floor(i / taps) / phases + margin - 1 - (i % taps)));
}

/** Filters, and takes the result at any instants: a decimator, an interpolator or a pulse shaper. */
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
    taps.forEach((tap, i) => (this.bank[2 * i] = this.bank[2 * i + 1] = tap));
  }

  /** Fills `output` from the instants start + n · step, in samples of `input`. */
  run(input: Float32Array, start: number, step: number, output: Float32Array): void {
    const firstTap = start - this.margin + 1;
    kernels.resample(
      input,
      firstTap,
      step,
      this.bank,
      2 * this.margin,
      this.phases,
      output.length / 2,
      output,
    );
  }
}

/** The samples' RMS level in sixteen bits: 21 dB of headroom, and rounding noise at −77 dB. */
const WORD_LEVEL = 3000;
/** The level is taken from this many short runs, spread over the input. */
const LEVEL_RUNS = 4;
const LEVEL_RUN_SAMPLES = 64;

/** The same in sixteen-bit arithmetic, at twice the speed: for a matched filter, which runs once for every symbol. */
export class FastResampler {
  readonly margin: number;
  private readonly phases: number;
  private readonly bank: Int16Array;
  private readonly tapScale: number;
  private readonly re: Int16Array;
  private readonly im: Int16Array;

  constructor(arena: Arena, design: FilterDesign, mostSamples: number) {
    this.margin = Math.max(8, 4 * Math.round(design.reach / 4 + 0.2));
    this.phases = design.phases;
    const taps = bankOf(design, this.margin);
    // No sum can overflow, as long as the taps' magnitudes add up to less than 2¹⁶.
    const firstRow = taps.subarray(0, 2 * this.margin);
    this.tapScale = 30000 / firstRow.reduce((total, tap) => total + Math.abs(tap), 0);
    this.bank = arena.copy(
      Int16Array,
      taps.map((tap) => Math.round(tap * this.tapScale)),
    );
    this.re = arena.array(Int16Array, mostSamples);
    this.im = arena.array(Int16Array, mostSamples);
  }

  run(input: Float32Array, start: number, step: number, output: Float32Array): void {
    const { re, im, bank, margin, phases } = this;
    const gain = WORD_LEVEL / Math.sqrt(highestPower(input) || 1);
    kernels.splitToWords(input, input.length / 2, gain, re, im);
    const undo = 1 / (gain * this.tapScale);
    kernels.resampleWords(
      re,
      im,
      start - margin + 1,
      step,
      bank,
      2 * margin,
      phases,
      undo,
      output.length / 2,
      output,
    );
  }
}

function highestPower(samples: Float32Array): number {
  const spacing = Math.max(0, Math.floor((samples.length / 2 - LEVEL_RUN_SAMPLES) / (LEVEL_RUNS - 1)));
  let highest = 0;
  for (let run = 0; run < LEVEL_RUNS; run++) {
    highest = Math.max(highest, meanPower(slice(samples, run * spacing, LEVEL_RUN_SAMPLES)));
  }
  return highest;
}
