// The headers of the preamble and of a type 2 slice's frames (clauses 7.2 and 8.2): a Reed-Muller codeword, and beside
// it the same again, two bits later and scrambled.
import { Constellation } from "../../../dsp/mapping/constellation.js";
import { squareQamPoints } from "../../../dsp/mapping/square-qam.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import { best, range } from "../../../../common/maths.js";
import { decodeReedMuller, encodeReedMuller } from "../../../fec/block/reed-muller.js";
import { bitsOf } from "../../../fec/shift-register.js";

/** The public sources disagree, so either is taken. */
export const SCRAMBLING_WORDS = [0x1d8d3bf3, 0xf9799ac3];
const LENGTH = 32;
const DELAY = 2;
const SCRAMBLERS = SCRAMBLING_WORDS.map((word) => bitsOf(word, LENGTH));
/** Between the inner and the outer levels of 16-QAM. */
const MIDDLE_LEVEL = 2 / Math.sqrt(10);

/** A robust header is QPSK, and an efficient one 16-QAM. */
export const headerCellsOf = (isEfficient: boolean): number => (isEfficient ? LENGTH / 2 : LENGTH);

/** `word` is an index into the scrambling words. */
export function buildHeader(message: number, isEfficient: boolean, word: number): Float32Array {
  const upper = encodeReedMuller(message);
  const lower = SCRAMBLERS[word].map((bit, i) => bit ^ upper[(i + LENGTH - DELAY) % LENGTH]);
  const share = isEfficient ? 2 : 1;
  const sent = range(0, LENGTH / share - 1).flatMap((cell) =>
    [upper, lower].flatMap((branch) => [...branch.slice(cell * share, (cell + 1) * share)]),
  );
  return new Constellation(squareQamPoints(2 * share)).mapBits(
    sent,
    new Float32Array(2 * headerCellsOf(isEfficient)),
  );
}

/** Reads the header that some cells begin with. */
export class HeaderReader {
  private readonly upper = new Float64Array(LENGTH);
  private readonly lower = new Float64Array(LENGTH);

  constructor(private readonly isEfficient: boolean) {}

  look({ values, weights }: WeightedCells): this {
    const { upper, lower } = this;
    for (let i = 0; i < LENGTH; i++) {
      const weight = weights[this.isEfficient ? i >> 1 : i];
      upper[i] = weight * values[this.isEfficient ? i : 2 * i];
      lower[i] = weight * (this.isEfficient ? Math.abs(values[i]) - MIDDLE_LEVEL : values[2 * i + 1]);
    }
    return this;
  }

  /** The scrambling word by which its branches agree best. */
  get likeliestWord(): number {
    return best(range(0, SCRAMBLERS.length - 1), (word) => this.agreementBy(word));
  }

  /** Of its 32 bits, how many the two branches agree on. Chance gives 16. */
  agreementBy(word: number): number {
    let count = 0;
    for (let i = 0; i < LENGTH; i++) count += Number(this.upper[i] * this.repeatOf(i, word) > 0);
    return count;
  }

  /** The sixteen bits of the header last looked at. */
  decode(word: number): number {
    return decodeReedMuller(this.upper.map((bit, i) => bit + this.repeatOf(i, word)));
  }

  private repeatOf(index: number, word: number): number {
    const later = (index + DELAY) % LENGTH;
    return SCRAMBLERS[word][later] ? -this.lower[later] : this.lower[later];
  }
}
