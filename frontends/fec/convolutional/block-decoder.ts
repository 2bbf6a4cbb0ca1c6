import assert from "node:assert/strict";
import type { Arena } from "../../kernels/arena.js";
import type { ConvolutionalCode } from "./code.js";
import { dvbPuncturing } from "./puncturing.js";
import { LANES, Viterbi } from "./viterbi.js";
import { VITERBI_LLR_LIMIT } from "../../kernels/llr.js";

/** The Viterbi decoder on one short block at a time. */
export class BlockDecoder {
  private readonly viterbi: Viterbi;
  private readonly llrs: Int8Array;
  private readonly costs: Uint8Array;
  private readonly registers: Uint8Array;

  constructor(arena: Arena, code: ConvolutionalCode, maxSteps: number) {
    this.viterbi = new Viterbi(arena, code);
    const steps = maxSteps + 2 * this.viterbi.settlingSteps + LANES;
    this.llrs = arena.array(Int8Array, 2 * steps);
    this.costs = arena.array(Uint8Array, 4 * steps);
    this.registers = arena.array(Uint8Array, steps);
  }

  /**
   * Takes X and Y for each step, within VITERBI_LLR_LIMIT and positive for a zero, and gives the bits, one to a byte. A block
   * that `isTerminated` starts and ends in the zero state; any other is a cut from a stream.
   */
  decode(llrs: Int8Array, isTerminated: boolean): Uint8Array {
    const steps = llrs.length / 2;
    const margin = this.viterbi.settlingSteps;
    const whole = steps + 2 * margin;
    const outside = isTerminated ? VITERBI_LLR_LIMIT : 0;
    assert(
      whole + LANES <= this.registers.length,
      "A block must not be longer than the decoder was built for",
    );
    this.llrs.fill(outside, 0, 2 * margin).set(llrs, 2 * margin);
    this.llrs.fill(outside, 2 * (margin + steps), 2 * (whole + LANES));
    dvbPuncturing("1/2").depuncture(this.llrs, whole + LANES, this.costs);
    this.viterbi.decode(this.costs, whole, this.registers);
    const bits = new Uint8Array(steps);
    for (let i = 0; i < steps; i++) bits[i] = this.registers[margin + i] & 1;
    return bits;
  }
}
