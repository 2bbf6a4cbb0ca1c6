import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice, sum } from "../complex.js";
import { angleCycles, best } from "../maths.js";

/** The peak over what chance gives. Noise alone seldom passes ten. */
const LEAST_CLARITY = 16;

/** In samples. */
export interface SymbolShape {
  useful: number;
  guard: number;
}

export interface GuardMatch extends SymbolShape {
  /** The middle of a guard interval, within the first symbol. */
  middle: number;
  /** The part of the carrier's offset that is less than a subcarrier, in cycles a sample. */
  frequency: number;
}

/** Finds OFDM symbols of one of the shapes by the likeness of each guard interval to its symbol's end. */
export function findGuard(samples: Float32Array, shapes: SymbolShape[]): GuardMatch | undefined {
  const matches = [...new Set(shapes.map(({ useful }) => useful))].flatMap((useful) =>
    Arena.scoped((arena) => {
      const count = samples.length / 2 - useful;
      const products = arena.complex(count);
      kernels.multiplyConjugate(slice(samples, useful, count), samples, count, products);
      const alike = shapes.filter((shape) => shape.useful === useful);
      return alike.map((shape) => strongestGuard(arena, products, shape));
    }),
  );
  const clear = matches.filter(({ clarity }) => clarity > LEAST_CLARITY);
  return clear.length > 0 ? best(clear, ({ strength }) => strength) : undefined;
}

/** Sums every other symbol, from `first`, over a guard's length from each place. The mean, which tones leave, is taken off. */
function guardSums(
  arena: Arena,
  products: Float32Array,
  { useful, guard }: SymbolShape,
  first: number,
): Float64Array {
  const period = useful + guard;
  const totals = arena.complex(period);
  for (let pair = 0; 2 * (pair + 1) * period <= products.length / 2; pair++) {
    kernels.accumulate(slice(products, (2 * pair + first) * period, period), period, totals);
  }
  const mean = sum(totals);
  kernels.mix(totals, period, mean.re / period, mean.im / period, 1, 0, 0, totals);
  const sums = new Float64Array(2 * period);
  const { re, im } = sum(slice(totals, 0, guard));
  sums.set([re, im]);
  for (let i = 2; i < sums.length; i++)
    sums[i] = sums[i - 2] + totals[(i - 2 + 2 * guard) % sums.length] - totals[i - 2];
  return sums;
}

/** The even and the odd symbols agree on a guard interval, and their difference is chance alone. */
function strongestGuard(
  arena: Arena,
  products: Float32Array,
  shape: SymbolShape,
): GuardMatch & { clarity: number; strength: number } {
  const { useful, guard } = shape;
  const period = useful + guard;
  const [even, odd] = [0, 1].map((first) => guardSums(arena, products, shape, first));
  let peak = { power: -1, start: 0, re: 0, im: 0 };
  let chance = 0;
  for (let start = 0; start < period; start++) {
    const re = even[2 * start] + odd[2 * start];
    const im = even[2 * start + 1] + odd[2 * start + 1];
    if (re * re + im * im > peak.power) peak = { power: re * re + im * im, start, re, im };
    chance +=
      ((even[2 * start] - odd[2 * start]) ** 2 + (even[2 * start + 1] - odd[2 * start + 1]) ** 2) / period;
  }
  return {
    ...shape,
    middle: peak.start + guard / 2,
    frequency: angleCycles(peak.re, peak.im) / useful,
    clarity: peak.power / chance,
    strength: (peak.power * period) / guard,
  };
}
