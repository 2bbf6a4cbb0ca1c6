import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { meanPower, slice, sum } from "../../../dsp/complex.js";
import { angleCycles, best } from "../../../../common/maths.js";

/** The minimum ratio of the correlation peak's power to the noise. Noise alone seldom exceeds 10. */
const MIN_PEAK_TO_NOISE = 16;
/** The minimum noise, as a share of the sums' energy, that single precision can resolve. */
const MIN_NOISE = 1e-4;

/** The lengths of a symbol's parts, in samples. */
interface SymbolShape {
  useful: number;
  guard: number;
}

export interface GuardMatch extends SymbolShape {
  /** The middle of a guard interval, within the first symbol. */
  middle: number;
  /** The fractional CFO, which is less than a subcarrier, in cycles a sample. */
  frequency: number;
}

/** Finds OFDM symbols of one of the shapes by the correlation of each guard interval (cyclic prefix) with its source. */
export function findGuard(samples: Float32Array, shapes: SymbolShape[]): GuardMatch | undefined {
  const lengths = shapes.map(({ useful }) => useful).filter((useful) => useful < samples.length / 2);
  const matches = [...new Set(lengths)].flatMap((useful) =>
    Arena.scoped((arena) => {
      const count = samples.length / 2 - useful;
      const products = arena.complex(count);
      kernels.multiplyConjugate(slice(samples, useful, count), samples, count, products);
      // Whatever the recording's level, the squares of their sums must stay within single precision.
      kernels.mix(products, count, 0, 0, 1 / (meanPower(samples) || 1), 0, 0, products);
      const alike = shapes.filter((shape) => shape.useful === useful);
      return alike.map((shape) => strongestGuard(arena, products, shape));
    }),
  );
  const clear = matches.filter(({ peakToNoise }) => peakToNoise > MIN_PEAK_TO_NOISE);
  return clear.length > 0 ? best(clear, ({ strength }) => strength) : undefined;
}

/**
 * Sums the products of every other symbol, from `first`, over a sliding guard length. The mean, due to tones, is
 * removed.
 */
function guardSums(
  arena: Arena,
  products: Float32Array,
  { useful, guard }: SymbolShape,
  first: number,
): Float32Array {
  const period = useful + guard;
  const totals = arena.complex(period);
  for (let pair = 0; 2 * (pair + 1) * period <= products.length / 2; pair++) {
    kernels.accumulate(slice(products, (2 * pair + first) * period, period), period, totals);
  }
  const mean = sum(totals);
  kernels.mix(totals, period, mean.re / period, mean.im / period, 1, 0, 0, totals);
  const sums = arena.complex(period);
  kernels.slideSum(totals, period, guard, sums);
  return sums;
}

/** The even and the odd symbols have the same peak, so their difference measures the noise. */
function strongestGuard(
  arena: Arena,
  products: Float32Array,
  shape: SymbolShape,
): GuardMatch & { peakToNoise: number; strength: number } {
  const { useful, guard } = shape;
  const period = useful + guard;
  const [even, odd] = [0, 1].map((first) => guardSums(arena, products, shape, first));
  const apart = kernels.energy(even, period) + kernels.energy(odd, period);
  kernels.accumulate(odd, period, even);
  // The sum's energy and the difference's add up to twice that of the two.
  const noise = Math.max(MIN_NOISE * apart, 2 * apart - kernels.energy(even, period)) / period;
  const start = kernels.strongest(even, period);
  const [re, im] = slice(even, start, 1);
  const power = re * re + im * im;
  return {
    ...shape,
    middle: start + guard / 2,
    frequency: angleCycles(re, im) / useful,
    peakToNoise: power / noise,
    strength: (power * period) / guard,
  };
}
