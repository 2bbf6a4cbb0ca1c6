import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import { fft } from "../../../dsp/fft.js";

/** It must match kernels/assembly/ofdm/comb.ts and wiener.ts. */
export const WIENER_TAPS = 16;
const MIDDLE = WIENER_TAPS / 2 - 1;
/** The kernel runs this many comb steps past its count, for which a response must have room. */
export const WIENER_OVERRUN = 8;

/** The MMSE (Wiener) filter that interpolates a channel in frequency, from a comb to every subcarrier. */
export class WienerInterpolator {
  /** The share of a pilot's noise that remains in its distance to its own estimate. */
  residualShare = 1;
  /** The mean square error half way between two pilots, over the channel's power. */
  error = 0;
  /** One filter for each subcarrier, from a comb step below the first tap to a step above the last. */
  private readonly filters: Float32Array;

  constructor(
    arena: Arena,
    private readonly spacing: number,
    /** The noise on a pilot's neighbours, relative to its own. Interpolation in time lowers it. */
    private readonly neighbourNoise = 1,
  ) {
    this.filters = arena.complex(WIENER_TAPS * ((WIENER_TAPS + 1) * spacing + 1));
  }

  /** Solves the Wiener-Hopf equations for a power delay profile of unit sum and the comb's noise-to-signal ratio. */
  design(profile: Float64Array, noise: number): void {
    const { spacing } = this;
    Arena.scoped((arena) => {
      const correlation = correlationOf(arena, profile);
      const scratch = arena.array(Float64Array, 2 * WIENER_TAPS * (WIENER_TAPS + 1));
      kernels.designWiener(correlation, spacing, noise, scratch, this.filters);
      this.error = correlation[0] - this.explainedAt(MIDDLE * spacing + (spacing >> 1), correlation);
    });
    const middle = this.filterAt(MIDDLE * spacing);
    const own = middle[2 * MIDDLE];
    this.residualShare =
      (1 - own) ** 2 + this.neighbourNoise * (kernels.energy(middle, WIENER_TAPS) - own ** 2);
  }

  /**
   * Fills `response` from `from` to `to`, both included, and overwrites `WIENER_OVERRUN` steps after that. The comb's first
   * value is at subcarrier `first`.
   */
  apply(comb: Float32Array, first: number, from: number, to: number, response: Float32Array): void {
    const { spacing } = this;
    const steps = comb.length / 2 - WIENER_TAPS + 1;
    const low = first + MIDDLE * spacing;
    const high = first + (MIDDLE + steps) * spacing;
    const filters = this.filters.subarray(2 * WIENER_TAPS * (MIDDLE + 1) * spacing);
    kernels.interpolateComb(comb, steps, filters, spacing, response.subarray(2 * low));
    const last = steps - 1;
    const below = this.filterAt(from - first);
    const above = this.filterAt(high - first - last * spacing);
    kernels.extrapolateComb(comb, below, low - from, response.subarray(2 * from));
    kernels.extrapolateComb(comb.subarray(2 * last), above, to + 1 - high, response.subarray(2 * high));
  }

  /** The channel's power that a subcarrier's filter explains. */
  private explainedAt(offset: number, correlation: Float32Array): number {
    const taps = this.filterAt(offset);
    let total = 0;
    for (let tap = 0; tap < WIENER_TAPS; tap++) {
      const distance = tap * this.spacing - offset;
      const at = 2 * Math.abs(distance);
      total +=
        taps[2 * tap] * correlation[at] + taps[2 * tap + 1] * Math.sign(distance) * correlation[at + 1];
    }
    return total;
  }

  private filterAt(offset: number): Float32Array {
    return slice(this.filters, WIENER_TAPS * (offset + this.spacing), WIENER_TAPS);
  }
}

/** The channel's correlation in frequency, by the distance between two subcarriers. */
function correlationOf(arena: Arena, profile: Float64Array): Float32Array {
  const size = profile.length;
  const powers = arena.complex(size);
  const correlation = arena.complex(size);
  for (let n = 0; n < size; n++) powers[2 * n] = profile[n];
  fft(powers, correlation);
  return correlation;
}
