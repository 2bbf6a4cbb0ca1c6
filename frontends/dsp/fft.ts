import assert from "node:assert/strict";
import { memoise } from "../../common/memoise.js";
import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { TWO_PI } from "../../common/maths.js";

const MIN_KERNEL_SIZE = 16;

/** The twiddle factors, in the layout of kernels/assembly/signal/fft.ts. */
function twiddlesOf(size: number): Float32Array {
  const table = permanent.complex((3 * size) / 4);
  for (let p = 0; p < size / 4; p++) {
    const cos = Math.cos((TWO_PI * p) / size);
    const sin = -Math.sin((TWO_PI * p) / size);
    for (let at = 24 * (p >> 2) + (p & 3), re = cos, im = sin, power = 1; power <= 3; power++, at += 8) {
      table[at] = re;
      table[at + 4] = im;
      const nextRe = re * cos - im * sin;
      im = re * sin + im * cos;
      re = nextRe;
    }
  }
  return table;
}

const planOf = memoise((size: number) => ({ twiddles: twiddlesOf(size), scratch: permanent.complex(size) }));
const padded = memoise(() => [permanent.complex(MIN_KERNEL_SIZE), permanent.complex(MIN_KERNEL_SIZE)]);

/** Inserting zeros between the values only repeats their spectrum, so a short FFT is the start of a longer one. */
function transformShort(input: Float32Array, inverse: number, output: Float32Array): void {
  const [spread, repeated] = padded();
  const gap = (2 * MIN_KERNEL_SIZE) / output.length;
  spread.fill(0);
  for (let i = 0; i < output.length; i += 2) spread.set(input.subarray(i, i + 2), gap * i);
  transform(spread, inverse, repeated);
  output.set(repeated.subarray(0, output.length));
}

function transform(input: Float32Array, inverse: number, output: Float32Array): void {
  const size = output.length / 2;
  assert((size & (size - 1)) === 0, "The FFT size must be a power of two");
  if (size < MIN_KERNEL_SIZE) return transformShort(input, inverse, output);
  const { twiddles, scratch } = planOf(size);
  kernels.fft(input, size, inverse, twiddles, scratch, output);
}

/** The FFT of the length of `output`, which is a power of two. The arrays must not overlap. */
export function fft(input: Float32Array, output: Float32Array): void {
  transform(input, 0, output);
}

/** The inverse FFT, not divided by the length. */
export function inverseFft(input: Float32Array, output: Float32Array): void {
  transform(input, 1, output);
}
