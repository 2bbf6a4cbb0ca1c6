// Finds where symbols lie by their continual pilots alone. Their squares are used, so their signs need not be known.
import { best, modulo, nextPowerOfTwo, parabolicPeak, range, TWO_PI } from "../../../../common/maths.js";
import { inverseFft } from "../../../dsp/fft.js";
import type { Arena } from "../../../kernels/arena.js";

/** The peak is refined by parabolas through points this far apart, in steps of the coarse search. */
const REFINING_STEPS = [1, 0.25];

/** A channel's gain on the continual pilots, as it was last seen. */
export interface PilotReferences {
  /** In a row. */
  places: Int32Array;
  references: Float64Array;
}

export interface PilotMatch {
  /** How much later the symbol is than where it was read, as a fraction of the useful length. */
  delay: number;
  /** From zero to one, which is a perfect match. */
  match: number;
}

export class PilotMatcher {
  /** The squares of the pilots over their references, each with the weight of its magnitude. They add up to one at most. */
  private readonly squares: Float64Array;
  private readonly spectrum: Float32Array;
  private readonly matches: Float32Array;

  constructor(
    arena: Arena,
    private readonly pilots: PilotReferences,
    width: number,
  ) {
    this.squares = new Float64Array(2 * pilots.places.length);
    this.spectrum = arena.complex(nextPowerOfTwo(2 * width));
    this.matches = arena.complex(nextPowerOfTwo(2 * width));
  }

  /** A match above this is seldom reached by noise at a given delay, twice in a row. */
  get threshold(): number {
    return Math.min(0.75, 0.2 + 2 / Math.sqrt(this.pilots.places.length));
  }

  /** A copy of a row's pilots, to compare another row with. */
  pilotsOf(row: Float32Array): Float64Array {
    const { places } = this.pilots;
    return new Float64Array(2 * places.length).map((_, i) => row[2 * places[i >> 1] + (i & 1)]);
  }

  load(row: Float32Array, references = this.pilots.references): this {
    const { squares } = this;
    const { places } = this.pilots;
    let total = 1e-30;
    places.forEach((place, i) => {
      const re = row[2 * place] * references[2 * i] + row[2 * place + 1] * references[2 * i + 1];
      const im = row[2 * place + 1] * references[2 * i] - row[2 * place] * references[2 * i + 1];
      const magnitude = Math.sqrt(re * re + im * im) + 1e-30;
      squares[2 * i] = (re * re - im * im) / magnitude;
      squares[2 * i + 1] = (2 * re * im) / magnitude;
      total += magnitude;
    });
    for (let i = 0; i < squares.length; i++) squares[i] /= total;
    return this;
  }

  matchAt(delay: number): number {
    const { squares } = this;
    let re = 0;
    let im = 0;
    this.pilots.places.forEach((place, i) => {
      const radians = 2 * TWO_PI * delay * place;
      re += squares[2 * i] * Math.cos(radians) - squares[2 * i + 1] * Math.sin(radians);
      im += squares[2 * i] * Math.sin(radians) + squares[2 * i + 1] * Math.cos(radians);
    });
    return Math.hypot(re, im);
  }

  /** The best match among the delays up to `reach` each way. */
  peak(reach: number): PilotMatch {
    const { squares, spectrum, matches } = this;
    const size = spectrum.length / 2;
    const step = 1 / (2 * size);
    this.pilots.places.forEach((place, i) => spectrum.set(squares.subarray(2 * i, 2 * i + 2), 2 * place));
    inverseFft(spectrum, matches);
    const powerAt = (n: number): number =>
      matches[2 * modulo(n, size)] ** 2 + matches[2 * modulo(n, size) + 1] ** 2;
    const steps = Math.ceil(reach / step);
    let delay = step * best(range(-steps, steps), powerAt);
    for (const span of REFINING_STEPS.map((share) => share * step))
      delay +=
        span * parabolicPeak(this.matchAt(delay - span), this.matchAt(delay), this.matchAt(delay + span));
    return { delay, match: this.matchAt(delay) };
  }
}
