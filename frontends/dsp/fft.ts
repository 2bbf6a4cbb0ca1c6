import { memoise } from "../../demux/memoise.js";
import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { TWO_PI } from "./maths.js";

/** The radix-4 passes read three quarters of the circle, and each quarter is the one before it, turned. */
function twiddles(size: number, direction: number): Float32Array {
  const quarter = size / 4;
  const table = permanent.complex(3 * quarter);
  for (let k = 0; k < quarter; k++) {
    table[2 * k] = Math.cos((TWO_PI * k) / size);
    table[2 * k + 1] = direction * Math.sin((TWO_PI * k) / size);
  }
  for (let k = quarter; k < 3 * quarter; k++) {
    table[2 * k] = -direction * table[2 * (k - quarter) + 1];
    table[2 * k + 1] = direction * table[2 * (k - quarter)];
  }
  return table;
}

const forward = memoise((size: number) => twiddles(size, -1));
const backward = memoise((size: number) => twiddles(size, 1));
const scratch = memoise((size: number) => permanent.complex(size));

/** The transform of the length of `output`: a power of two, eight or more. The arrays must not overlap. */
export function fft(input: Float32Array, output: Float32Array): void {
  const size = output.length / 2;
  kernels.fft(input, size, forward(size), scratch(size), output);
}

/** As `fft`, and not divided by the length. */
export function inverseFft(input: Float32Array, output: Float32Array): void {
  const size = output.length / 2;
  kernels.fft(input, size, backward(size), scratch(size), output);
}
