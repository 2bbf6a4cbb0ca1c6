import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice } from "../complex.js";
import { fft, inverseFft } from "../fft.js";
import { angleCycles } from "../../../common/maths.js";

export interface FilterShape {
  fftSize: number;
  /** The taps ahead of the main one, and the rest. Both are even. */
  before: number;
  after: number;
}

/** The outputs of one block. */
export function hopOf({ fftSize, before, after }: FilterShape): number {
  return fftSize - before - after;
}

/** Filters by overlap-save. */
export class BlockFilter {
  /** Of the last block: its input's spectrum, and the outputs for its inputs from number `after` on. */
  readonly spectrum: Float32Array;
  readonly output: Float32Array;
  private readonly product: Float32Array;
  private readonly wrapped: Float32Array;

  constructor(
    arena: Arena,
    private readonly shape: FilterShape,
  ) {
    const { fftSize, after } = shape;
    this.spectrum = arena.complex(fftSize);
    this.product = arena.complex(fftSize);
    this.wrapped = arena.complex(fftSize);
    this.output = slice(this.wrapped, after, hopOf(shape));
  }

  /** `mirroredResponse` is the conjugate of the frequency response, over the FFT's size. */
  run(input: Float32Array, mirroredResponse: Float32Array): Float32Array {
    fft(input, this.spectrum);
    kernels.multiplyConjugate(this.spectrum, mirroredResponse, this.spectrum.length / 2, this.product);
    inverseFft(this.product, this.wrapped);
    return this.output;
  }

  /** The same for a filter of one tap. */
  scale(input: Float32Array, { re, im }: Complex): Float32Array {
    const { output, shape } = this;
    kernels.mix(
      input.subarray(2 * shape.after),
      hopOf(shape),
      0,
      0,
      Math.hypot(re, im),
      angleCycles(re, im),
      0,
      output,
    );
    return output;
  }
}
