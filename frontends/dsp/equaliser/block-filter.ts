import assert from "node:assert/strict";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type Complex, slice } from "../complex.js";
import { fft, inverseFft } from "../fft.js";
import { angleCycles } from "../../../common/maths.js";
import { mixWithNco } from "../nco.js";

export interface FilterShape {
  fftSize: number;
  /** The number of taps before the main one, and the number from it on. */
  before: number;
  after: number;
}

/** The number of outputs that one block gives. */
export function hopOf({ fftSize, before, after }: FilterShape): number {
  return fftSize - before - after;
}

/** An equaliser's taps, which stay as they are throughout a job. */
export interface FixedEqualiser {
  shape: FilterShape;
  mirroredResponse: Float32Array;
}

/** An FIR filter that runs by overlap-save. */
export class BlockFilter {
  /** The last block's input spectrum, and its outputs from input number `after` on. */
  readonly spectrum: Float32Array;
  readonly output: Float32Array;
  private readonly product: Float32Array;
  private readonly wrapped: Float32Array;

  constructor(
    arena: Arena,
    private readonly shape: FilterShape,
  ) {
    const { fftSize, before, after } = shape;
    assert(before % 2 === 0 && after % 2 === 0, "The tap counts must be even");
    assert(hopOf(shape) > 0, "The FFT must be longer than the filter");
    this.spectrum = arena.complex(fftSize);
    this.product = arena.complex(fftSize);
    this.wrapped = arena.complex(fftSize);
    this.output = slice(this.wrapped, after, hopOf(shape));
  }

  /** `mirroredResponse` is the conjugate of the frequency response, divided by the FFT size. */
  run(input: Float32Array, mirroredResponse: Float32Array): Float32Array {
    fft(input, this.spectrum);
    kernels.multiplyConjugate(this.spectrum, mirroredResponse, this.spectrum.length / 2, this.product);
    inverseFft(this.product, this.wrapped);
    return this.output;
  }

  /** As `run`, for any number of outputs. The input starts `after` values before them, and reaches to the end of a block. */
  runAll(input: Float32Array, mirroredResponse: Float32Array, output: Float32Array): void {
    const hop = hopOf(this.shape);
    for (let at = 0; at < output.length / 2; at += hop) {
      const part = slice(output, at, hop);
      kernels.copyComplex(
        this.run(slice(input, at, this.shape.fftSize), mirroredResponse),
        part.length / 2,
        part,
      );
    }
  }

  /** As `run`, for a filter of one tap. */
  scale(input: Float32Array, { re, im }: Complex): Float32Array {
    const { output, shape } = this;
    mixWithNco(slice(input, shape.after, hopOf(shape)), angleCycles(re, im), 0, output, Math.hypot(re, im));
    return output;
  }
}
