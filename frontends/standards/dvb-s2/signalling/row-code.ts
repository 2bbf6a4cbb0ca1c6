import { meanPower, slice, sum } from "../../../dsp/complex.js";
import { best, range, TWO_PI } from "../../../../common/maths.js";
import { type Arena, permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { phasors, SEARCH_SYMBOLS } from "../sync/header-search.js";
import { removeKnown, type Tuning } from "./pl-header.js";

/** A search correlates with so many rows, and then reads the best few places whole. */
const SEARCHED_ROWS = 2;
const SUSPECTS = 8;
/** Noise passes this at one place in ten thousand. */
const MIN_SCORE = 12;
/** In cycles a symbol. */
const FREQUENCY_STEP = 0.0004;
const FREQUENCY_STEPS = 30;
/** Rows are summed in halves. Whole, an error of frequency that turns each by half a cycle would spell another word. */
const PARTS = 2;
/** The matched energy, in symbols' worth. Noise stays under 25; 450 symbols at −8 dB give 60. */
const MIN_QUALITY = 36;

export interface RowMatch extends Tuning {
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
  private readonly turns: Uint8Array;
  private readonly plain: Float32Array;
  private readonly rowLength: number;
  /** The first rows, the right way up and inverted. */
  private readonly patterns: Float32Array[];

  /** `turns` are the symbols' quarter turns, and each of `words` has +1 or −1 for each row. */
  constructor(
    turns: ArrayLike<number>,
    private readonly words: number[][],
  ) {
    this.length = turns.length;
    this.turns = permanent.copy(Uint8Array, turns);
    this.plain = permanent.complex(this.length);
    this.rowLength = this.length / words[0].length;
    const searched = [...this.turns.subarray(0, SEARCHED_ROWS * this.rowLength)];
    this.patterns = [1, -1].map((way) =>
      phasors(
        permanent,
        searched.map((turn) => way * turn),
      ),
    );
  }

  /** The word at the start of `symbols`, if there is one near this frequency. */
  read(symbols: Float32Array, tuning: Tuning): RowMatch | undefined {
    const { plain, length } = this;
    const partLength = this.rowLength / PARTS;
    removeKnown(symbols, this.turns, tuning, plain);
    const parts = range(0, length / partLength - 1).map((part) =>
      sum(slice(plain, part * partLength, partLength)),
    );
    const energy = length * meanPower(plain);
    const trials = range(-FREQUENCY_STEPS, FREQUENCY_STEPS).flatMap((step) => {
      const turned = parts.map(({ re, im }, part) => {
        const angle = -TWO_PI * step * FREQUENCY_STEP * partLength * part;
        return [re * Math.cos(angle) - im * Math.sin(angle), re * Math.sin(angle) + im * Math.cos(angle)];
      });
      return this.words.map((signs, word) => ({ word, step, quality: matchedPower(turned, signs) / energy }));
    });
    const { word, step, quality } = best(trials, (trial) => trial.quality);
    if (!(quality >= MIN_QUALITY)) return undefined;
    return {
      word,
      quality,
      inverted: tuning.inverted,
      frequency: tuning.frequency + step * FREQUENCY_STEP,
      errorRatio: length / quality - 1,
    };
  }

  /** A word that starts within the first `SEARCH_SYMBOLS` of `symbols`, either way up. */
  find(symbols: Float32Array, scratch: RowScratch): (RowMatch & { offset: number }) | undefined {
    const count = Math.min(SEARCH_SYMBOLS, symbols.length / 2 - this.length + 1);
    for (const inverted of count > 0 ? [false, true] : []) {
      for (const offset of this.suspects(symbols, count, this.patterns[Number(inverted)], scratch)) {
        const match = this.read(slice(symbols, offset, this.length), { frequency: 0, inverted });
        if (match) return { ...match, offset };
      }
    }
    return undefined;
  }

  private suspects(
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
    return found.sort((a, b) => scores[b] - scores[a]).slice(0, SUSPECTS);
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
