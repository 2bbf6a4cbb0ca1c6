import { kernels } from "../kernels/runtime.js";

/**
 * Multiplies `input` by a numerically controlled oscillator (NCO) of amplitude `gain`. The oscillator starts at `phase`
 * cycles and advances by `frequency` cycles a sample. `output` may be `input`, and must be at least as long.
 */
export function mixWithNco(
  input: Float32Array,
  phase: number,
  frequency: number,
  output: Float32Array,
  gain = 1,
): void {
  kernels.mix(input, input.length / 2, 0, 0, gain, phase, frequency, output);
}
