// A first frequency and phase, near enough for the loop to hold from the first symbol.
import { Arena } from "../../../kernels/arena.js";
import { meanPower, slice } from "../../../dsp/complex.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { best, range } from "../../../../common/maths.js";
import { strongestLine } from "../../../dsp/spectral-line.js";
import { CarrierLoop, type CarrierState } from "./carrier-loop.js";

/** The shortest that shows a line is taken, as a carrier that drifts would smear it over a longer one. */
const LINE_SYMBOLS = [2048, 8192, 32768];
const MIN_SIGNIFICANCE = 25;
/** The search leaves a carrier's centre within this, in cycles a symbol. */
const MAX_OFFSET = 0.05;
const PHASE_SYMBOLS = 256;
const TRIED_PHASES = 32;
/** The first symbols of a recording lack their neighbours. */
const SKIPPED_SYMBOLS = 64;

/** Each symbol's angle times `order`, which is 4 or 8. Outer points tell more of it, so they weigh more. */
function raised(arena: Arena, symbols: Float32Array, order: number): Float32Array {
  const output = arena.complex(symbols.length / 2);
  for (let i = 0; i < symbols.length; i += 2) {
    let re = symbols[i];
    let im = symbols[i + 1];
    const weight = order > 4 ? (re * re + im * im + 1e-9) ** (1 - order / 2) : 1;
    for (let power = 1; power < order; power *= 2) {
      const doubled = 2 * re * im;
      re = re * re - im * im;
      im = doubled;
    }
    output[i] = weight * re;
    output[i + 1] = weight * im;
  }
  return output;
}

/** From the line that is left when a power has taken out the data. Undefined if there is none. */
export function guessFrequency(symbols: Float32Array, symmetry: number): number | undefined {
  for (const count of LINE_SYMBOLS.filter((each) => each <= symbols.length / 2)) {
    const { bin, significance } = Arena.scoped((arena) =>
      strongestLine(raised(arena, slice(symbols, 0, count), symmetry), 0, MAX_OFFSET * symmetry * count),
    );
    if (significance >= MIN_SIGNIFICANCE) return bin / count / symmetry;
  }
  return undefined;
}

/** The phase at which the first symbols lie nearest to the points. */
export function guessCarrier(
  symbols: Float32Array,
  frequency: number,
  slicer: Slicer,
  symmetry: number,
): CarrierState {
  return Arena.scoped((arena) => {
    const loop = new CarrierLoop(arena, slicer);
    const output = arena.complex(PHASE_SYMBOLS);
    const gain = 1 / Math.sqrt(meanPower(symbols));
    const phases = range(0, TRIED_PHASES - 1).map((i) => i / TRIED_PHASES / symmetry);
    const phase = best(phases, (each) => {
      loop.reset({ phase: each, frequency, gain }, true);
      return -loop.follow(slice(symbols, SKIPPED_SYMBOLS, PHASE_SYMBOLS), output);
    });
    return { phase: phase - frequency * SKIPPED_SYMBOLS, frequency, gain };
  });
}
