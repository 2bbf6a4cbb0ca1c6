// Coarse estimates of the CFO and the phase, near enough for the PLL to hold from the first symbol.
import { memoise } from "../../../../common/memoise.js";
import { Arena, permanent } from "../../../kernels/arena.js";
import { meanPower, slice } from "../../../dsp/complex.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { best, range } from "../../../../common/maths.js";
import { strongestLine } from "../../../dsp/spectral-line.js";
import { CarrierPll, type CarrierState } from "./carrier-loop.js";

/** The shortest FFT that shows a line is used, because a drifting carrier smears the line in a longer one. */
const LINE_SYMBOLS = [2048, 8192, 32768];
const MIN_SIGNIFICANCE = 25;
/** The carrier search leaves at most this CFO, in cycles a symbol. */
const MAX_CFO = 0.05;
/** The phase search takes no more symbols than this. */
const PHASE_SYMBOLS = 256;
const TRIED_PHASES = 32;
/** The first symbols of a recording are skipped, because the filters lack the input before them. */
const SKIPPED_SYMBOLS = 64;

const trialOutput = memoise(() => permanent.complex(PHASE_SYMBOLS));

/** Multiplies each symbol's angle by `order`, which is 4 or 8. Outer points have less phase error, so they weigh more. */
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

/** The M-th power CFO estimator: raising the symbols removes the data and leaves a line. Returns undefined if none shows. */
export function estimateCfo(symbols: Float32Array, symmetry: number): number | undefined {
  for (const count of LINE_SYMBOLS.filter((each) => each <= symbols.length / 2)) {
    const { bin, significance } = Arena.scoped((arena) =>
      strongestLine(raised(arena, slice(symbols, 0, count), symmetry), 0, MAX_CFO * symmetry * count),
    );
    if (significance >= MIN_SIGNIFICANCE) return bin / count / symmetry;
  }
  return undefined;
}

/** The blind phase search (BPS): finds the phase at which the symbols lie nearest to the constellation's points. */
export function searchPhase(
  loop: CarrierPll,
  symbols: Float32Array,
  { frequency, gain }: Omit<CarrierState, "phase">,
  { symmetry, trials }: { symmetry: number; trials: number },
): number {
  const phases = range(0, trials - 1).map((i) => i / trials / symmetry);
  return best(phases, (phase) => {
    loop.reset({ phase, frequency, gain }, true);
    return -loop.follow(symbols, trialOutput());
  });
}

/** Estimates the gain, and the phase of the first symbols. */
export function estimateCarrier(
  symbols: Float32Array,
  frequency: number,
  slicer: Slicer,
  symmetry: number,
): CarrierState {
  return Arena.scoped((arena) => {
    const gain = 1 / Math.sqrt(meanPower(symbols));
    const tried = slice(symbols, SKIPPED_SYMBOLS, PHASE_SYMBOLS);
    const loop = new CarrierPll(arena, slicer);
    const phase = searchPhase(loop, tried, { frequency, gain }, { symmetry, trials: TRIED_PHASES });
    return { phase: phase - frequency * SKIPPED_SYMBOLS, frequency, gain };
  });
}
