import { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { slice } from "./complex.js";
import { fft } from "./fft.js";
import { median, modulo, parabolicPeak, range } from "../../common/maths.js";

/** The noise floor is estimated from this many half bins on each side of a line. */
const NOISE_HALF_BINS = 400;

interface SpectralLine {
  bin: number;
  /** The line's power over the mean power of the noise floor. */
  significance: number;
}

/** The strongest line within `reach` bins of `middle`, in a signal whose length is a power of two. */
export function strongestLine(signal: Float32Array, middle: number, reach: number): SpectralLine {
  return Arena.scoped((arena) => {
    // Padding to twice the length reduces the scalloping loss of a line between two bins.
    const size = signal.length;
    const padded = arena.complex(size);
    const lines = arena.complex(size);
    kernels.copyComplex(signal, size / 2, padded);
    fft(padded, lines);
    const power = (line: number): number => {
      const at = 2 * modulo(line, size);
      return lines[at] ** 2 + lines[at + 1] ** 2;
    };
    const first = Math.round(2 * (middle - reach));
    const last = Math.round(2 * (middle + reach));
    const head = slice(lines, modulo(first, size), last + 1 - first);
    const wrapped = Math.min(size, last + 1 - first - head.length / 2);
    const early = first + kernels.strongest(head, head.length / 2);
    const late = first + head.length / 2 + kernels.strongest(lines, wrapped);
    const peak = wrapped > 0 && power(late) > power(early) ? late : early;
    const noise = median(range(peak - NOISE_HALF_BINS, peak + NOISE_HALF_BINS).map(power)) / Math.LN2;
    const [before, top, after] = [peak - 1, peak, peak + 1].map((line) => Math.sqrt(power(line)));
    return {
      bin: (peak + parabolicPeak(before, top, after)) / 2,
      significance: noise > 0 ? top ** 2 / noise : 0,
    };
  });
}
