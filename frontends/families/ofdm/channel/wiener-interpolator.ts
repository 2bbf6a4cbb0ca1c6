import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import { fft } from "../../../dsp/fft.js";
import { HermitianSolver } from "../../../dsp/hermitian.js";

/** It must match kernels/assembly/ofdm/comb.ts. */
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
    const correlation = correlationOf(profile, (WIENER_TAPS + 1) * spacing);
    const solver = new HermitianSolver(WIENER_TAPS, (row, column) => {
      const [re, im] = correlation((row - column) * spacing);
      return [re + (row === column ? noise : 0), im];
    });
    const taps = new Float64Array(2 * WIENER_TAPS);
    for (let offset = -spacing; offset <= WIENER_TAPS * spacing; offset++) {
      for (let tap = 0; tap < WIENER_TAPS; tap++) taps.set(correlation(tap * spacing - offset), 2 * tap);
      solver.solve(taps);
      this.filterAt(offset).set(taps);
    }
    const half = MIDDLE * spacing + (spacing >> 1);
    const explained = this.filterAt(half).reduce(
      (total, part, i) => total + part * correlation((i >> 1) * spacing - half)[i & 1],
      0,
    );
    this.error = correlation(0)[0] - explained;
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

  private filterAt(offset: number): Float32Array {
    return slice(this.filters, WIENER_TAPS * (offset + this.spacing), WIENER_TAPS);
  }
}

/** The channel's correlation in frequency, for subcarriers up to `maxDistance` apart. */
function correlationOf(profile: Float64Array, maxDistance: number): (distance: number) => [number, number] {
  const values = Arena.scoped((arena) => {
    const powers = arena.complex(profile.length);
    const transform = arena.complex(profile.length);
    for (let n = 0; n < profile.length; n++) powers[2 * n] = profile[n];
    fft(powers, transform);
    return transform.slice(0, 2 * maxDistance + 2);
  });
  return (distance) => [
    values[2 * Math.abs(distance)],
    Math.sign(distance) * values[2 * Math.abs(distance) + 1],
  ];
}
