import { unpackBits } from "../../../common/bits/packing.js";
import type { Arena } from "../../kernels/arena.js";
import { dvbInnerCode } from "./code.js";
import { dvbPuncturing, type InnerRate, type Puncturing } from "./puncturing.js";

/** DVB's inner code, in blocks of one size that are whole puncturing periods. */
export class StreamEncoder {
  readonly blockBytes: number;
  private readonly puncturing: Puncturing;
  private readonly steps: Uint8Array;
  private readonly bits: Uint8Array;
  private register = 0;

  constructor(arena: Arena, rate: InnerRate, codedBits: number) {
    this.puncturing = dvbPuncturing(rate);
    this.steps = arena.array(Uint8Array, (codedBits * this.puncturing.steps) / this.puncturing.bits);
    this.bits = arena.array(Uint8Array, codedBits);
    this.blockBytes = this.steps.length / 8;
  }

  /** The coded bits, one to a byte, valid until the next call. */
  encode(bytes: Uint8Array): Uint8Array {
    unpackBits(bytes, this.steps);
    this.register = dvbInnerCode().encode(this.steps, this.register);
    this.puncturing.puncture(dvbInnerCode(), this.steps, this.steps.length, this.bits);
    return this.bits;
  }
}
