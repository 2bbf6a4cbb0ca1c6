import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice, sum } from "../complex.js";
import { angleCycles, best } from "../maths.js";

/** The peak over the median. Noise alone seldom passes ten. */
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
      return alike.map((shape) => strongestGuard(folded(arena, products, useful + shape.guard), shape));
    }),
  );
  const clear = matches.filter(({ clarity }) => clarity > LEAST_CLARITY);
  return clear.length > 0 ? best(clear, ({ strength }) => strength) : undefined;
}

/** The sum over all symbols, less its mean, which is what steady tones leave. */
function folded(arena: Arena, products: Float32Array, period: number): Float32Array {
  const totals = arena.complex(period);
  for (let at = 0; at + period <= products.length / 2; at += period) {
    kernels.accumulate(slice(products, at, period), period, totals);
  }
  const mean = sum(totals);
  kernels.mix(totals, period, mean.re / period, mean.im / period, 1, 0, 0, totals);
  return totals;
}

function strongestGuard(
  totals: Float32Array,
  shape: SymbolShape,
): GuardMatch & { clarity: number; strength: number } {
  const { useful, guard } = shape;
  const period = useful + guard;
  const powers = new Float64Array(period);
  let { re, im } = sum(slice(totals, 0, guard));
  let peak = { power: -1, start: 0, re, im };
  for (let start = 0; start < period; start++) {
    powers[start] = re * re + im * im;
    if (powers[start] > peak.power) peak = { power: powers[start], start, re, im };
    re += totals[2 * ((start + guard) % period)] - totals[2 * start];
    im += totals[2 * ((start + guard) % period) + 1] - totals[2 * start + 1];
  }
  return {
    ...shape,
    middle: peak.start + guard / 2,
    frequency: angleCycles(peak.re, peak.im) / useful,
    clarity: peak.power / powers.sort()[period >> 1],
    strength: (peak.power * period) / guard,
  };
}
