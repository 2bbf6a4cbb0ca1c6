// The inner code of one block of a burst (EN 301 790, clauses 6.4.3 and 6.4.4).
import type { SlotType } from "../../../../demux/rcs/plan.js";
import { range } from "../../../../common/maths.js";
import { BitMap } from "../../../fec/bit-map.js";
import { BlockDecoder } from "../../../fec/convolutional/block-decoder.js";
import { dvbInnerCode } from "../../../fec/convolutional/code.js";
import { dvbPlaces, INNER_RATES } from "../../../fec/convolutional/puncturing.js";
import { TURBO_SCALE, TurboDecoder } from "../../../fec/turbo/decoder.js";
import { permanent } from "../../../kernels/arena.js";
import { TURBO_RATES, turboCodeOf, turboMap } from "./turbo-code.js";
import { VITERBI_LLR_UNIT, VITERBI_LLR_LIMIT } from "../../../kernels/llr.js";

interface InnerResult {
  bits: Uint8Array;
  /** Whether the decoder converged. Only the turbo code has it. */
  isSettled?: boolean;
  iterations?: number;
}

/** Bits are one to a byte. */
export interface InnerCode {
  /** The block's length in QPSK symbols. */
  symbols: number;
  encode(bits: Uint8Array): Uint8Array;
  /** Takes I and Q of symbols that have unit power without their noise, and their Es/N0. */
  decode(values: Float32Array, snr: number): InnerResult;
}

function turbo(type: SlotType, bits: number, isSwapped: boolean): InnerCode | undefined {
  const code = turboCodeOf(bits / 2, type.permutation);
  const rate = TURBO_RATES.find((each) => each === type.codeRate);
  if (!code || !rate) return undefined;
  const map = turboMap(code, rate, { isReversed: type.reversed, isSwapped });
  let decoder: TurboDecoder | undefined;
  return {
    symbols: map.sentBits / 2,
    encode: (message) => map.send(code.encode(message)),
    decode: (values, snr) => {
      const gain = 2 * Math.SQRT2 * snr * TURBO_SCALE.unitsPerNat;
      decoder ??= new TurboDecoder(permanent, code);
      return decoder.decode(map.receive(values, gain, TURBO_SCALE.limit));
    },
  };
}

function convolutional(type: SlotType, bits: number): InnerCode | undefined {
  const rate = INNER_RATES.find((each) => each === type.codeRate);
  if (!rate) return undefined;
  const steps = bits + dvbInnerCode().memory;
  const map = new BitMap(2 * steps, dvbPlaces(rate, steps));
  const symbols = Math.ceil(map.sentBits / 2);
  const padded = (some: Uint8Array, length: number): Uint8Array => {
    const all = new Uint8Array(length);
    all.set(some);
    return all;
  };
  let decoder: BlockDecoder | undefined;
  return {
    symbols,
    encode: (message) => padded(map.send(dvbInnerCode().encodeBlock(padded(message, steps))), 2 * symbols),
    decode: (values) => {
      decoder ??= new BlockDecoder(permanent, dvbInnerCode(), steps);
      const llrs = map.receive(values, Math.SQRT2 * VITERBI_LLR_UNIT, VITERBI_LLR_LIMIT);
      return { bits: decoder.decode(llrs, true).subarray(0, bits) };
    },
  };
}

function uncoded(bits: number): InnerCode {
  return {
    symbols: bits / 2,
    encode: (message) => message,
    decode: (values) => ({ bits: Uint8Array.from(range(0, bits - 1), (i) => Number(values[i] < 0)) }),
  };
}

/** Undefined if the standard has no code of this rate for this many bits. */
export function innerCodeOf(type: SlotType, bits: number, isSwapped: boolean): InnerCode | undefined {
  if (type.code === "none" || bits === 0) return uncoded(bits);
  return type.code === "turbo" ? turbo(type, bits, isSwapped) : convolutional(type, bits);
}
