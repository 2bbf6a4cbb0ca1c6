import { meanPower, slice, sum } from "../../../dsp/complex.js";
import { best, range, TWO_PI } from "../../../../common/maths.js";
import { type Arena, permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { phasors, SEARCH_SYMBOLS } from "../sync/header-search.js";
import { type HeaderTuning, removeKnown } from "./pl-header.js";

/** A search correlates with this many rows, and then reads the whole word at the best few positions. */
const SEARCHED_ROWS = 2;
const MAX_CANDIDATES = 8;
/** Noise exceeds this score at one position in ten thousand. */
const MIN_SCORE = 12;
/** The step of the CFO search, in cycles a symbol. */
const FREQUENCY_STEP = 0.0004;
const FREQUENCY_STEPS = 30;
/** Rows are summed in halves. If they were whole, a CFO of half a cycle a row would mimic another word. */
const PARTS = 2;
/** A word needs this matched energy, in symbols' worth. Noise stays under 25, and 450 symbols at −8 dB give 60. */
const MIN_QUALITY = 36;

export interface RowMatch extends HeaderTuning {
  word: number;
  quality: number;
  /** Noise over signal. */
  errorRatio: number;
}

/** The memory that a search needs. */
export interface RowScratch {
  correlation: Float32Array;
  scores: Float32Array;
}

export function rowScratch(arena: Arena): RowScratch {
  return { correlation: arena.complex(SEARCH_SYMBOLS), scores: arena.array(Float32Array, SEARCH_SYMBOLS) };
}

/** Rows of known symbols whose signs spell one of a few words: S2X's VL-SNR header, and its super-frame's SFFI. */
export class RowCode {
  readonly length: number;
  private readonly rotations: Uint8Array;
  private readonly plain: Float32Array;
  private readonly rowLength: number;
  /** The phasors of the first rows, without and with spectral inversion. */
  private readonly patterns: Float32Array[];

  /** `rotations` are the symbols' phases in steps of 90°, and each of `words` has +1 or −1 for each row. */
  constructor(
    rotations: ArrayLike<number>,
    private readonly words: number[][],
  ) {
    this.length = rotations.length;
    this.rotations = permanent.copy(Uint8Array, rotations);
    this.plain = permanent.complex(this.length);
    this.rowLength = this.length / words[0].length;
    const searched = [...this.rotations.subarray(0, SEARCHED_ROWS * this.rowLength)];
    this.patterns = [1, -1].map((sign) => phasors(permanent, searched, sign));
  }

  /** The word at the start of `symbols`, if there is one near this frequency. */
  read(symbols: Float32Array, tuning: HeaderTuning): RowMatch | undefined {
    const { plain, length } = this;
    const partLength = this.rowLength / PARTS;
    removeKnown(symbols, this.rotations, tuning, plain);
    const parts = range(0, length / partLength - 1).map((part) =>
      sum(slice(plain, part * partLength, partLength)),
    );
    const energy = length * meanPower(plain);
    const trials = range(-FREQUENCY_STEPS, FREQUENCY_STEPS).flatMap((step) => {
      const derotated = parts.map(({ re, im }, part) => {
        const angle = -TWO_PI * step * FREQUENCY_STEP * partLength * part;
        return [re * Math.cos(angle) - im * Math.sin(angle), re * Math.sin(angle) + im * Math.cos(angle)];
      });
      return this.words.map((signs, word) => ({
        word,
        step,
        quality: matchedPower(derotated, signs) / energy,
      }));
    });
    const { word, step, quality } = best(trials, (trial) => trial.quality);
    if (!(quality >= MIN_QUALITY)) return undefined;
    const frequency = tuning.frequency + step * FREQUENCY_STEP;
    return { word, quality, frequency, inverted: tuning.inverted, errorRatio: length / quality - 1 };
  }

  /** Finds a word that starts within the first `SEARCH_SYMBOLS` of `symbols`, with or without spectral inversion. */
  find(symbols: Float32Array, scratch: RowScratch): (RowMatch & { offset: number }) | undefined {
    const count = Math.min(SEARCH_SYMBOLS, symbols.length / 2 - this.length + 1);
    for (const inverted of count > 0 ? [false, true] : []) {
      for (const offset of this.candidates(symbols, count, this.patterns[Number(inverted)], scratch)) {
        const match = this.read(slice(symbols, offset, this.length), { frequency: 0, inverted });
        if (match) return { ...match, offset };
      }
    }
    return undefined;
  }

  private candidates(
    symbols: Float32Array,
    count: number,
    pattern: Float32Array,
    scratch: RowScratch,
  ): number[] {
    const { correlation, scores } = scratch;
    const { rowLength } = this;
    kernels.clearComplex(scores, Math.ceil(count / 2));
    const weight = 1 / (rowLength * meanPower(symbols));
    for (let row = 0; row < SEARCHED_ROWS; row++) {
      const first = 2 * row * rowLength;
      kernels.correlate(symbols.subarray(first), count, pattern.subarray(first), rowLength, 1, correlation);
      kernels.accumulatePower(correlation, count, weight, scores);
    }
    const found = [];
    for (let offset = 0; offset < count; offset++) if (scores[offset] > MIN_SCORE) found.push(offset);
    return found.sort((a, b) => scores[b] - scores[a]).slice(0, MAX_CANDIDATES);
  }
}

function matchedPower(parts: number[][], signs: number[]): number {
  let re = 0;
  let im = 0;
  for (let part = 0; part < parts.length; part++) {
    const sign = signs[Math.floor(part / PARTS)];
    re += sign * parts[part][0];
    im += sign * parts[part][1];
  }
  return re * re + im * im;
}
