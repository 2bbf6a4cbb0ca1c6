// The coding of the FECFrame and preamble headers (EN 302 769 clauses 7.2.2 and 8.2). The upper branch is a Reed-Muller
// (32,16) codeword. The lower branch is the same, cyclically delayed by two bits and scrambled.
import { Constellation } from "../../../dsp/mapping/constellation.js";
import { squareQamPoints } from "../../../dsp/mapping/square-qam.js";
import type { WeightedCells } from "../../../kernels/weighted-cells.js";
import { best, range } from "../../../../common/maths.js";
import { decodeReedMuller, encodeReedMuller } from "../../../fec/block/reed-muller.js";
import { bitsOf } from "../../../fec/shift-register.js";

/** The lower branch's scrambling word (clause 7.2.2.3). Public implementations disagree, so both are accepted. */
export const SCRAMBLING_WORDS = [0x1d8d3bf3, 0xf9799ac3];
const LENGTH = 32;
const DELAY = 2;
const SCRAMBLERS = SCRAMBLING_WORDS.map((word) => bitsOf(word, LENGTH));
/** The decision threshold between the inner and the outer levels of 16-QAM. */
const MIDDLE_LEVEL = 2 / Math.sqrt(10);

/** A robust header is QPSK, and a high-efficiency one 16-QAM (clause 7.2.3). */
export const headerCellsOf = (isEfficient: boolean): number => (isEfficient ? LENGTH / 2 : LENGTH);

/** `word` is an index into the scrambling words. */
export function buildHeader(message: number, isEfficient: boolean, word: number): Float32Array {
  const upper = encodeReedMuller(message);
  const lower = SCRAMBLERS[word].map((bit, i) => bit ^ upper[(i + LENGTH - DELAY) % LENGTH]);
  const share = isEfficient ? 2 : 1;
  const sent = range(0, LENGTH / share - 1).flatMap((cell) =>
    [upper, lower].flatMap((branch) => [...branch.slice(cell * share, (cell + 1) * share)]),
  );
  const cells = new Float32Array(2 * headerCellsOf(isEfficient));
  return new Constellation(squareQamPoints(2 * share)).mapBits(sent, cells);
}

/** Demaps a header to the LLRs of its two branches, which it then compares or combines and decodes. */
export class HeaderReader {
  private readonly upper = new Float64Array(LENGTH);
  private readonly lower = new Float64Array(LENGTH);

  constructor(private readonly isEfficient: boolean) {}

  demap({ values, weights }: WeightedCells): this {
    const { upper, lower } = this;
    for (let i = 0; i < LENGTH; i++) {
      const weight = weights[this.isEfficient ? i >> 1 : i];
      upper[i] = weight * values[this.isEfficient ? i : 2 * i];
      lower[i] = weight * (this.isEfficient ? Math.abs(values[i]) - MIDDLE_LEVEL : values[2 * i + 1]);
    }
    return this;
  }

  /** The index of the scrambling word with which the two branches agree best. */
  get likeliestWord(): number {
    return best(range(0, SCRAMBLERS.length - 1), (word) => this.agreementBy(word));
  }

  /** The number of the 32 bits on which the two branches agree. Random cells give about 16. */
  agreementBy(word: number): number {
    let count = 0;
    for (let i = 0; i < LENGTH; i++) count += Number(this.upper[i] * this.repeatOf(i, word) > 0);
    return count;
  }

  /** Decodes the 16 bits of the header that was last demapped. */
  decode(word: number): number {
    return decodeReedMuller(this.upper.map((bit, i) => bit + this.repeatOf(i, word)));
  }

  private repeatOf(index: number, word: number): number {
    const later = (index + DELAY) % LENGTH;
    return SCRAMBLERS[word][later] ? -this.lower[later] : this.lower[later];
  }
}
