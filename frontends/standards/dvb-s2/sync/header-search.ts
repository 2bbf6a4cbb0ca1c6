import { meanPower, slice } from "../../../dsp/complex.js";
import { range } from "../../../../common/maths.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { HEADER_SYMBOLS, LONGEST_FRAME } from "../parameters.js";
import { headerRotations, PLS_PAIRS, SOF_SYMBOLS } from "../signalling/pl-header.js";

/** Any stretch this long has a header in it. */
export const SEARCH_SYMBOLS = LONGEST_FRAME;
/** Noise exceeds this score at one position in three hundred, and a header at −2.35 dB nine times in ten. */
const MIN_SCORE = 7.8;
const MAX_CANDIDATES = 200;

interface HeaderCandidate {
  offset: number;
  inverted: boolean;
}

/** The unit phasors of `rotations`, which are in steps of 90°. A `sign` of −1 conjugates them. */
export function phasors(arena: Arena, rotations: number[], sign = 1): Float32Array {
  const angles = rotations.map((rotation) => (sign * rotation * Math.PI) / 2);
  const parts = angles.flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
  return arena.copy(Float32Array, parts);
}

/**
 * A cheap first search for headers, which needs no knowledge of their content. It correlates with the SOF field (clause
 * 5.5.2.1), and with the phase step within each PLS pair (clause 5.5.2.4), which is the same in every header but for
 * its sign.
 */
export class HeaderSearch {
  private readonly sof: Float32Array[];
  private readonly pairSteps: Float32Array;
  private readonly correlation: Float32Array;
  private readonly products: Float32Array;
  private readonly pairScores: Float32Array;
  private readonly sofScores: Float32Array[];

  constructor(arena: Arena) {
    const rotations = headerRotations(0);
    const pairs = range(0, PLS_PAIRS - 1).map((pair) => SOF_SYMBOLS + 2 * pair);
    const steps = pairs.map((i) => rotations[i + 1] - rotations[i]);
    this.sof = [1, -1].map((sign) => phasors(arena, [...rotations.subarray(0, SOF_SYMBOLS)], sign));
    this.pairSteps = phasors(arena, steps);
    this.correlation = arena.complex(SEARCH_SYMBOLS);
    this.products = arena.complex(SEARCH_SYMBOLS + HEADER_SYMBOLS);
    this.pairScores = arena.array(Float32Array, SEARCH_SYMBOLS);
    this.sofScores = this.sof.map(() => arena.array(Float32Array, SEARCH_SYMBOLS));
  }

  /** Lists the positions in `symbols` where a whole header may start, the likeliest first. */
  candidates(symbols: Float32Array): HeaderCandidate[] {
    const length = symbols.length / 2;
    const count = length - HEADER_SYMBOLS + 1;
    const power = meanPower(symbols);
    if (power === 0) return [];
    const scaled = slice(this.products, 0, length);
    kernels.mix(symbols, length, 0, 0, 1 / Math.sqrt(power), 0, 0, scaled);
    this.sof.forEach((pattern, i) => this.score(scaled, count, pattern, 1, this.sofScores[i]));
    kernels.multiplyConjugate(slice(scaled, 1, length - 1), scaled, length - 1, scaled);
    this.score(scaled.subarray(2 * SOF_SYMBOLS), count, this.pairSteps, 2, this.pairScores);
    const [upright, mirrored] = this.sofScores;
    const found: (HeaderCandidate & { score: number })[] = [];
    for (let offset = 0; offset < count; offset++) {
      const score = this.pairScores[offset] + Math.max(upright[offset], mirrored[offset]);
      if (score > MIN_SCORE) found.push({ offset, score, inverted: mirrored[offset] > upright[offset] });
    }
    return found.sort((a, b) => b.score - a.score).slice(0, MAX_CANDIDATES);
  }

  /** The correlation's power, scaled so that noise gives a mean of one. */
  private score(
    values: Float32Array,
    count: number,
    pattern: Float32Array,
    stride: number,
    scores: Float32Array,
  ): void {
    const length = pattern.length / 2;
    kernels.correlate(values, count, pattern, length, stride, this.correlation);
    kernels.accumulatePower(this.correlation, count, 1 / length, scores.fill(0));
  }
}
