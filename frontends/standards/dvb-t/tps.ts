// Transmission parameter signalling (TPS): EN 300 744 clause 4.6, with DVB-H's additions of annex F.
import { errorLocator, errorPositions } from "../../../common/algebra/error-locator.js";
import { GaloisField } from "../../../common/algebra/galois-field.js";
import { GUARD_RATIOS, type Numerology } from "../../families/ofdm/terrestrial/scheme.js";
import { fieldOf, syncBits } from "../../families/ofdm/terrestrial/word-reader.js";
import { ShortCyclicCode } from "../../fec/block/short-cyclic-code.js";
import { INNER_RATES } from "../../fec/convolutional/puncturing.js";
import { bitsOf } from "../../fec/shift-register.js";
import type { Coding } from "./parameters.js";

const BCH = new ShortCyclicCode([14, 9, 8, 6, 5, 4, 2, 1, 0]);
const BCH_FIELD = new GaloisField(0b1000_1001);
const ALPHAS = [0, 1, 2, 4];
const FFT_SIZES = [2048, 8192, 4096];
/** The length indicator's values (clause 4.6.2.3): plain, with a cell identifier, and with DVB-H's flags too. */
const LENGTHS = { plain: 23, cell: 31, handheld: 33 };

export interface Tps extends Pick<Numerology, "fftSize" | "guardRatio"> {
  /** The frame's number in its superframe, from 0 to 3. */
  frame: number;
  /** The coding that the next superframe will have. */
  coding: Coding;
  /** The cell identifier's high byte in frames 0 and 2, and its low one in the others. */
  cellByte?: number;
  /** In a hierarchy, frames 0 and 2 describe the high-priority stream, and the others the low-priority one. */
  handheld?: { timeSlicing: boolean; mpeFec: boolean };
}

/** Decodes the BCH code of clause 4.6.2.10 in place, up to two errors. Returns whether the result is a codeword. */
function correct(codeword: Uint8Array): boolean {
  const syndromes = [1, 2, 3, 4].map((root) =>
    codeword.reduce((value, bit) => BCH_FIELD.multiply(value, BCH_FIELD.power(root)) ^ bit, 0),
  );
  const locator = errorLocator(BCH_FIELD, syndromes);
  if (locator.length > 3) return false;
  for (const position of errorPositions(BCH_FIELD, locator, codeword.length))
    codeword[codeword.length - 1 - position] ^= 1;
  return BCH.isCodeword(codeword);
}

export function parseTps(received: Uint8Array): Tps | undefined {
  const bits = received.slice();
  if (!correct(bits.subarray(1))) return undefined;
  const field = (first: number, count: number): number => fieldOf(bits, first, count);
  const length = field(17, 6);
  const frame = field(23, 2);
  const constellation = field(25, 2);
  const alpha = ALPHAS[field(28, 2)];
  const rates = [field(30, 3), field(33, 3)]
    .slice(0, alpha === 0 ? 1 : 2)
    .flatMap((code) => INNER_RATES.at(code) ?? []);
  const fftSize = FFT_SIZES.at(field(38, 2));
  const isInSync = syncBits(frame % 2 === 1).every((bit, i) => bit === bits[1 + i]);
  const isCoding =
    constellation < 3 && rates.length === (alpha === 0 ? 1 : 2) && (alpha === 0 || constellation > 0);
  if (!isInSync || !isCoding || fftSize === undefined) return undefined;
  return {
    frame,
    fftSize,
    guardRatio: GUARD_RATIOS[field(36, 2)],
    coding: { bits: 2 * constellation + 2, alpha, rates, inDepth: bits[27] === 1 && fftSize < 8192 },
    cellByte: length >= LENGTHS.cell ? field(40, 8) : undefined,
    handheld:
      length >= LENGTHS.handheld ? { timeSlicing: bits[48] === 1, mpeFec: bits[49] === 1 } : undefined,
  };
}

/** A bit after the sync word, `frames` later. From the cell identifier on, the bits differ from frame to frame. */
export function laterTpsBit(bits: Uint8Array, index: number, frames: number): number | undefined {
  if (index === 23 || index === 24) return ((fieldOf(bits, 23, 2) + frames) >> (24 - index)) & 1;
  return index < 40 ? bits[index] : undefined;
}

export function buildTps({ frame, fftSize, guardRatio, coding, cellByte, handheld }: Tps): number[] {
  const length = handheld ? LENGTHS.handheld : cellByte === undefined ? LENGTHS.plain : LENGTHS.cell;
  const message = [
    syncBits(frame % 2 === 1),
    bitsOf(length, 6),
    bitsOf(frame, 2),
    bitsOf(coding.bits / 2 - 1, 2),
    [Number(coding.inDepth), ...bitsOf(ALPHAS.indexOf(coding.alpha), 2)],
    [0, 1].flatMap((stream) => bitsOf(INNER_RATES.indexOf(coding.rates.at(stream) ?? "1/2"), 3)),
    bitsOf(GUARD_RATIOS.indexOf(guardRatio), 2),
    bitsOf(FFT_SIZES.indexOf(fftSize), 2),
    bitsOf(cellByte ?? 0, 8),
    [Number(handheld?.timeSlicing ?? false), Number(handheld?.mpeFec ?? false), 0, 0, 0, 0],
  ].flat();
  return [0, ...message, ...BCH.parityOf(message)];
}
