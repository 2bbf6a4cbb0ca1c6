// A burst's private information (TS 101 376-5-3, clauses 4.8.1, 9.1 and 9.2). The polynomials are GMR-1's.
import { concatenate, toBytes } from "../../../common/bits/packing.js";
import { memoise } from "../../../common/memoise.js";
import { range } from "../../../common/maths.js";
import { BitMap } from "../../fec/bit-map.js";
import { ShortCyclicCode } from "../../fec/block/short-cyclic-code.js";
import { BlockDecoder } from "../../fec/convolutional/block-decoder.js";
import { ConvolutionalCode } from "../../fec/convolutional/code.js";
import { bitsOf, lfsrSequence } from "../../fec/shift-register.js";
import { permanent } from "../../kernels/arena.js";
import { keptPlaces, type Mode, MODES, stepsOf, TAIL_BITS } from "./modes.js";
import { VITERBI_LLR_UNIT, VITERBI_LLR_LIMIT } from "../../kernels/llr.js";

const CRC_16 = new ShortCyclicCode([16, 12, 5, 0]);
const CRC_8 = new ShortCyclicCode([8, 7, 4, 3, 1, 0]);
const COLUMNS = 8;
const COLUMN_FACTOR = 5;
const SCRAMBLER = { load: 0x4d4b, stages: 15 };
const MASK_BITS = 8;

const innerCode = memoise((constraintLength: number) =>
  constraintLength === 7 ? new ConvolutionalCode(7, 0o133, 0o171) : new ConvolutionalCode(9, 0o561, 0o753),
);
const decoderOf = memoise(
  (constraintLength: number) =>
    new BlockDecoder(permanent, innerCode(constraintLength), Math.max(...MODES.map(stepsOf))),
);

/** The scrambler's PRBS, of 1 + D + D¹⁵ (clause 4.9). */
function scramblingBits(count: number): Uint8Array {
  const { load, stages } = SCRAMBLER;
  return lfsrSequence(bitsOf(load, stages), [1, stages], stages + count).subarray(stages);
}

/** Intraburst interleaving (clause 4.8.1). The last row may be short. */
export function interleave<T>(items: T[]): T[] {
  return range(0, COLUMNS - 1).flatMap((column) =>
    items.filter((_, i) => (COLUMN_FACTOR * i) % COLUMNS === column),
  );
}

export interface DecodedPayload {
  message: Uint8Array;
  /** The RACH_SB_Mask under which its CRC holds. Undefined if none does. */
  mask?: number;
  /** The re-encoded channel bits. */
  sent: Uint8Array;
}

class PayloadCode {
  private readonly map: BitMap;
  private readonly crc: ShortCyclicCode;
  private readonly scrambling: Uint8Array;

  constructor(private readonly mode: Mode) {
    const { isAccess, payloadBits } = mode.burst;
    this.map = new BitMap(2 * stepsOf(mode), interleave(keptPlaces(mode)));
    this.crc = isAccess ? CRC_8 : CRC_16;
    this.scrambling = isAccess ? new Uint8Array(payloadBits) : scramblingBits(payloadBits);
  }

  /** Bits are one to a byte. */
  encode(message: Uint8Array, mask: number): Uint8Array {
    const check = bitsOf(mask, this.crc.parityBits);
    return this.send(concatenate([message, this.crc.parityOf(message).map((bit, i) => bit ^ check[i])]));
  }

  /** Takes LLRs of any scale. */
  decode(values: Float32Array): DecodedPayload {
    const { messageBits, burst } = this.mode;
    const size = values.reduce((total, value) => total + Math.abs(value), 0) / values.length;
    const descrambled = values.map((value, i) => (this.scrambling[i] ? -value : value));
    const llrs = this.map.receive(descrambled, VITERBI_LLR_UNIT / size, VITERBI_LLR_LIMIT);
    // The tail is longer than the shorter code's memory, so its last steps send nothing but zeros.
    llrs.fill(VITERBI_LLR_LIMIT, 2 * (stepsOf(this.mode) - TAIL_BITS + burst.constraintLength - 1));
    const bits = decoderOf(burst.constraintLength).decode(llrs, true).subarray(0, -TAIL_BITS);
    const message = bits.subarray(0, messageBits);
    const residue = this.crc.parityOf(message).map((bit, i) => bit ^ bits[messageBits + i]);
    const passesCrc = size > 0 && !residue.subarray(0, -MASK_BITS).includes(1);
    const mask = passesCrc ? toBytes(residue.subarray(-MASK_BITS))[0] : undefined;
    return { message, mask, sent: this.send(bits) };
  }

  private send(bits: Uint8Array): Uint8Array {
    const coded = innerCode(this.mode.burst.constraintLength).encodeBlock(
      concatenate([bits, new Uint8Array(TAIL_BITS)]),
    );
    return this.map.send(coded).map((bit, i) => bit ^ this.scrambling[i]);
  }
}

export const payloadCodeOf = memoise((mode: Mode) => new PayloadCode(mode));
