// CRC, turbo code, rate matching and interleaving (TS 102 721-3, clauses 5.1.1 and 6).
import { concatenate } from "../../../../common/bits/packing.js";
import { best, range, reverseBits } from "../../../../common/maths.js";
import { BitMap } from "../../../fec/bit-map.js";
import { ShortCyclicCode } from "../../../fec/block/short-cyclic-code.js";
import type { TurboCode } from "../../../fec/turbo/code.js";
import { TURBO_SCALE, TurboDecoder } from "../../../fec/turbo/decoder.js";
import type { Arena } from "../../../kernels/arena.js";
import { type NetworkParameters, type TransportFormat, NOMINAL_BITS } from "../parameters.js";
import { outputOrder, turboCodeOf } from "./turbo-code.js";

const CRC_POLYNOMIALS = new Map([
  [8, [8, 7, 4, 3, 1, 0]],
  [16, [16, 12, 5, 0]],
]);
/** Table 6.3: the column order of the interleaver within a frame. */
// prettier-ignore
const FRAME_COLUMNS = [
  0, 20, 10, 5, 15, 25, 3, 13, 23, 8, 18, 28, 1, 11, 21, 6, 16, 26, 4, 14, 24, 19, 9, 29, 12, 2, 7, 22, 27, 17,
];

/** Table 6.2: the column order of the interleaver over a burst, which is bit-reversed. */
export function burstColumns(frames: number): number[] {
  const width = Math.ceil(Math.log2(frames));
  return range(0, 2 ** width - 1)
    .map((column) => reverseBits(column, width))
    .filter((column) => column < frames);
}

function byColumns(items: number[], columns: number[]): number[] {
  return columns.flatMap((column) => items.filter((_, i) => i % columns.length === column));
}

/** Clause 6.2.2: which `count` of `length` bits to puncture or repeat. Its fractions are scaled to integers. */
export function matchingPattern(length: number, count: number): boolean[] {
  const divisor = greatestCommonDivisor(count, length);
  const period = length / divisor;
  const each = count / divisor;
  let marked = 0;
  const pattern = range(0, period - 1).map((i) => i * each > marked * period && ++marked > 0);
  if (marked < each) pattern[0] = true;
  return range(0, length - 1).map((i) => pattern[i % period]);
}

function greatestCommonDivisor(a: number, b: number): number {
  return a === 0 ? b : greatestCommonDivisor(b % a, a);
}

/** Rate matching. The two parity streams lose equal shares, as in 3GPP. A stream is every third bit, tails included. */
export function matchRate(
  places: number[],
  wanted: number,
  oddPuncture: NetworkParameters["oddPuncture"],
): number[] {
  const excess = places.length - wanted;
  if (excess <= 0) {
    const repeats = matchingPattern(places.length, -excess);
    return places.flatMap((place, i) => (repeats[i] ? [place, place] : [place]));
  }
  const first = (oddPuncture === "first" ? Math.ceil : Math.floor)(excess / 2);
  const streams = [0, first, excess - first].map((count) => matchingPattern(places.length / 3, count));
  return places.filter((_, i) => !streams[i % 3][Math.floor(i / 3)]);
}

interface DecodedMessage {
  /** The bits, one to a byte. Undefined if the checks fail. */
  message?: Uint8Array;
  iterations: number;
}

/** Encodes a message into the data channel's bits of one format, and decodes it. */
export class ChannelCoder {
  readonly messageBits: number;
  private readonly crc: ShortCyclicCode;
  private readonly code: TurboCode;
  private readonly map: BitMap;
  private decoder?: TurboDecoder;

  constructor(
    private readonly arena: Arena,
    { nominalBits, frames }: TransportFormat,
    { messageBits, crcBits, oddPuncture }: NetworkParameters,
  ) {
    const isNearest = (bits: number): boolean =>
      best(NOMINAL_BITS, (each) => -Math.abs(each - bits)) === nominalBits;
    this.messageBits = messageBits.find(isNearest) ?? nominalBits;
    this.crc = new ShortCyclicCode(CRC_POLYNOMIALS.get(crcBits) ?? [0]);
    this.code = turboCodeOf(this.messageBits + crcBits);
    const spread = byColumns(
      matchRate(outputOrder(this.code), 3 * nominalBits, oddPuncture),
      burstColumns(frames),
    );
    const perFrame = spread.length / frames;
    const places = range(0, frames - 1).flatMap((frame) =>
      byColumns(spread.slice(frame * perFrame, (frame + 1) * perFrame), FRAME_COLUMNS),
    );
    this.map = new BitMap(this.code.codedBits, places);
  }

  encode(message: Uint8Array): Uint8Array {
    return this.map.send(this.code.encode(concatenate([message, this.crc.parityOf(message)])));
  }

  /** Takes LLRs in nats. With less than the 16-bit CRC, the turbo decoder must also have converged. */
  decode(llrs: Float32Array): DecodedMessage {
    this.decoder ??= new TurboDecoder(this.arena, this.code);
    const { bits, isSettled, iterations } = this.decoder.decode(
      this.map.receive(llrs, TURBO_SCALE.unitsPerNat, TURBO_SCALE.limit),
    );
    const isGood = (isSettled || (this.crc.parityBits > 8 && bits.includes(1))) && this.crc.isCodeword(bits);
    return { message: isGood ? bits.subarray(0, this.messageBits) : undefined, iterations };
  }
}
