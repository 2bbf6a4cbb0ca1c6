import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";

export interface FilterDesign {
  /** The impulse response, by time in input samples. */
  response: (t: number) => number;
  /** The response is cut off about this many input samples each side of zero. */
  reach: number;
  /** Output instants are rounded to this many parts of an input sample. */
  phases: number;
}

/** Filters, and takes the result at any instants: a decimator, an interpolator or a matched filter. */
export class Resampler {
  /** An output needs the input this many samples each side of its instant. */
  readonly margin: number;
  private readonly phases: number;
  private readonly bank: Float32Array;

  constructor(arena: Arena, { response, reach, phases }: FilterDesign) {
    this.margin = 2 * Math.ceil(reach / 2);
    this.phases = phases;
    const taps = 2 * this.margin;
    this.bank = arena.complex((phases + 1) * taps);
    for (let phase = 0; phase <= phases; phase++) {
      for (let tap = 0; tap < taps; tap++) {
        const at = 2 * (phase * taps + tap);
        this.bank[at] = this.bank[at + 1] = response(phase / phases + this.margin - 1 - tap);
      }
    }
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
