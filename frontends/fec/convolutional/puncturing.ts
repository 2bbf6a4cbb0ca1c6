import assert from "node:assert/strict";
import { memoise } from "../../../common/memoise.js";
import { range } from "../../../common/maths.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { ConvolutionalCode } from "./code.js";

const MAX_CHUNK_STEPS = 8;
/** A swizzle index that gives zero, for a punctured bit. */
const PUNCTURED = 0xff;

/** Which of a code's bits are sent. Within a step, X goes before Y. */
export class Puncturing {
  /** The trellis steps in one period, and the bits that are sent in it. */
  readonly steps: number;
  readonly bits: number;
  /** The kernels take as many periods at once as fit a vector. */
  private readonly chunk: { steps: number; bits: number };
  private readonly costPicks = permanent.array(Uint8Array, 64).fill(PUNCTURED);
  private readonly bitPicks = permanent.array(Uint8Array, 16).fill(PUNCTURED);

  /** The patterns are as the standards print them, such as "101" and "110". */
  constructor(x: string, y: string) {
    assert(
      x.length === y.length && x.length <= MAX_CHUNK_STEPS,
      "Puncturing patterns must be of one length, up to 8",
    );
    const periods = Math.floor(MAX_CHUNK_STEPS / x.length);
    let bits = 0;
    for (let step = 0; step < periods * x.length; step++) {
      [x, y].forEach((pattern, output) => {
        if (pattern[step % x.length] === "0") return;
        const at = 32 * (step >> 2) + 16 * output + 4 * (step & 3);
        this.costPicks.fill(bits, at, at + 4);
        this.bitPicks[bits++] = MAX_CHUNK_STEPS * output + step;
      });
    }
    this.chunk = { steps: periods * x.length, bits };
    this.steps = x.length;
    this.bits = bits / periods;
  }

  /** Four branch costs for each of `steps` steps, from LLRs that are positive for a zero. */
  depuncture(llrs: Int8Array, steps: number, costs: Uint8Array): void {
    const { chunk } = this;
    const chunks = Math.ceil(steps / chunk.steps);
    kernels.depuncture(llrs, chunks, chunk.bits, chunk.steps, this.costPicks, costs);
  }

  /** The bits sent, one to a byte, from the encoder's register at each step. */
  puncture(
    { tapsX, tapsY }: ConvolutionalCode,
    registers: Uint8Array,
    steps: number,
    bits: Uint8Array,
  ): void {
    const { chunk } = this;
    const chunks = Math.ceil(steps / chunk.steps);
    kernels.puncture(registers, chunks, chunk.bits, chunk.steps, tapsX, tapsY, this.bitPicks, bits);
  }
}

/** The puncturing patterns of X and Y (EN 300 744 table 2). */
const DVB_PATTERNS = {
  "1/2": ["1", "1"],
  "2/3": ["10", "11"],
  "3/4": ["101", "110"],
  "5/6": ["10101", "11010"],
  "7/8": ["1000101", "1111010"],
};

export type InnerRate = keyof typeof DVB_PATTERNS;
export const INNER_RATES = Object.keys(DVB_PATTERNS) as InnerRate[];

export const dvbPuncturing = memoise((rate: InnerRate) => {
  const [x, y] = DVB_PATTERNS[rate];
  return new Puncturing(x, y);
});

/** Whether the patterns of X and Y send a bit, given by its place among all the Xs and Ys. */
export function isSent(patterns: readonly string[], place: number): boolean {
  return patterns[place & 1][(place >> 1) % patterns[0].length] === "1";
}

/** The places of the bits of `steps` steps that are sent. */
export function dvbPlaces(rate: InnerRate, steps: number): number[] {
  return range(0, 2 * steps - 1).filter((place) => isSent(DVB_PATTERNS[rate], place));
}

export function valueOfRate(rate: InnerRate): number {
  const { steps, bits } = dvbPuncturing(rate);
  return steps / bits;
}
