import { nextPowerOfTwo } from "../../../../common/maths.js";
import { strongestLine } from "../../../dsp/spectral-line.js";
import { Arena } from "../../../kernels/arena.js";

/**
 * The strongest path of a response that has a value on every `step`-th subcarrier and zeros between. Its delay is in
 * useful parts, and its significance is its power over that of the other delays.
 */
export function strongestPath(response: Float32Array, step = 1): { delay: number; significance: number } {
  return Arena.scoped((arena) => {
    const size = nextPowerOfTwo(response.length);
    const padded = arena.complex(size);
    padded.set(response);
    const { bin, significance } = strongestLine(padded, 0, size / 2 / step);
    return { delay: -bin / size, significance };
  });
}
