import { memoise } from "../../../common/memoise.js";
import { parity, reverseBits } from "../../../common/maths.js";

/** A feed-forward code of rate ½. Its register has the newest bit lowest, and a branch's label is 2X + Y. */
export class ConvolutionalCode {
  readonly memory: number;
  readonly states: number;
  readonly tapsX: number;
  readonly tapsY: number;

  /** The generators are as the standards print them, with the newest bit highest. Their two ends must be alike. */
  constructor(constraintLength: number, generatorX: number, generatorY: number) {
    this.memory = constraintLength - 1;
    this.states = 2 ** this.memory;
    this.tapsX = reverseBits(generatorX, constraintLength);
    this.tapsY = reverseBits(generatorY, constraintLength);
  }

  labelOf(register: number): number {
    return 2 * parity(register & this.tapsX) + parity(register & this.tapsY);
  }

  /** X and Y for each of `bits`, from the zero state. All are one to a byte. */
  encodeBlock(bits: Uint8Array): Uint8Array {
    const coded = new Uint8Array(2 * bits.length);
    for (let i = 0, register = 0; i < bits.length; i++) {
      register = (2 * register + bits[i]) % (2 * this.states);
      const label = this.labelOf(register);
      coded[2 * i] = label >> 1;
      coded[2 * i + 1] = label & 1;
    }
    return coded;
  }

  /** Makes each byte, whose lowest bit is an input, into the register at that step. Returns the last. */
  encode(steps: Uint8Array, register: number): number {
    for (let i = 0; i < steps.length; i++) {
      register = (2 * register + (steps[i] & 1)) % (2 * this.states);
      steps[i] = register;
    }
    return register;
  }
}

/** The code of DVB-S, DVB-T and ISDB-T (EN 300 744 clause 4.3.3). */
export const dvbInnerCode = memoise(() => new ConvolutionalCode(7, 0o171, 0o133));
