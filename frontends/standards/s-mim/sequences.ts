// The codes of TS 102 721-3, clauses 5.2 and 7.
import { reverseBits, parity, range } from "../../../common/maths.js";
import { bitsOf, lfsrSequence } from "../../fec/shift-register.js";
import { PREAMBLE_SYMBOLS, type RegisterWiring } from "./parameters.js";

/** Clause 7.2.2: each stage's delay, and its weight's phase in quarter cycles. Annex A takes the last stage first. */
// prettier-ignore
const GOLAY = new Map([
  [16, { delays: [2, 1, 8, 4], phases: [1, 1, 1, 1] }],
  [128, { delays: [64, 1, 32, 4, 8, 2, 16], phases: [1, 2, 1, 2, 1, 2, 2] }],
  [256, { delays: [16, 8, 4, 32, 2, 64, 1, 128], phases: [1, 1, 1, 1, 2, 1, 1, 2] }],
]);
const PILOT_LOAD = [1, 0, 1, 0, 0, 0, 0, 0, 0];
const SIGNATURE_PERIOD = 511;
/** The sum of each register's bits at these offsets is its bit 16,777,232 chips later. */
const X_AHEAD = [4, 7, 18];
const Y_AHEAD = [4, 6, 17];

export function golayStages(length: number): { delay: number; phase: number }[] {
  const { delays = [], phases = [] } = GOLAY.get(length) ?? {};
  return delays.map((delay, i) => ({ delay, phase: phases[i] })).reverse();
}

/** Both Golay sequences of s2, as phases in quarter cycles, before their common rotation by 45°. */
export function golayPair(length: number): number[][] {
  // No two of the terms that are added ever fall on the same chip.
  let pair = [new Map([[0, 0]]), new Map([[0, 0]])];
  for (const { delay, phase } of golayStages(length)) {
    const [a, b] = pair;
    pair = [0, 2].map(
      (sign) =>
        new Map([...a, ...[...b].map(([at, own]) => [at + delay, (own + phase + sign) % 4] as const)]),
    );
  }
  return pair.map((chips) => range(0, length - 1).map((at) => chips.get(at) ?? 0));
}

/** The bits of s1 (clause 7.2.1), I and Q alternately. */
export function signatureBits(number: number): number[] {
  const x = lfsrSequence([1, 0, 0, 0, 0, 0, 0, 0, 0], [5, 9], SIGNATURE_PERIOD);
  const y = lfsrSequence(Array<number>(9).fill(1), [5, 6, 8, 9], SIGNATURE_PERIOD);
  const z = (i: number): number => x[(i + number) % SIGNATURE_PERIOD] ^ y[i];
  return range(0, PREAMBLE_SYMBOLS - 1).flatMap((i) => [z(i), z(i + 256)]);
}

/** The bits of the long scrambling code (clause 7.1.2), I and Q alternately. */
export function scramblingBits(number: number, chips: number): Uint8Array {
  const x = lfsrSequence([...bitsOf(number, 24).reverse(), 1], [22, 25], chips + 25);
  const y = lfsrSequence(Array<number>(25).fill(1), [22, 23, 24, 25], chips + 25);
  const bits = new Uint8Array(2 * chips);
  for (let i = 0, second = 0; i < chips; i++) {
    if (i % 2 === 0) second = X_AHEAD.reduce((sum, ahead, k) => sum ^ x[i + ahead] ^ y[i + Y_AHEAD[k]], 0);
    bits[2 * i] = x[i] ^ y[i];
    bits[2 * i + 1] = bits[2 * i] ^ second ^ (i % 2);
  }
  return bits;
}

/** An OVSF channelisation code (clause 7.1.1), as ±1. */
export function ovsfCode(spreading: number, number: number): number[] {
  const mask = reverseBits(number, Math.log2(spreading));
  return range(0, spreading - 1).map((chip) => 1 - 2 * parity(chip & mask));
}

/**
 * The PRBS of 1 + X^tap + X^n, whose figure our text lacks. As "printed" or "mirrored", it starts with the load,
 * forwards or backwards, and continues as in clause 7.2.1. Otherwise stages `tap` and n feed the first stage, and the
 * output is that "feedback" or the "last-stage".
 */
function registerBits(load: number[], tap: number, wiring: RegisterWiring, length: number): Uint8Array {
  const stages = load.length;
  const isByStages = wiring === "feedback" || wiring === "last-stage";
  const first = wiring === "printed" ? load : load.toReversed();
  const bits = lfsrSequence(first, [isByStages ? tap : stages - tap, stages], length + stages);
  return wiring === "feedback" ? bits.subarray(stages) : bits.subarray(0, length);
}

export function pilotBits(wiring: RegisterWiring, count: number): Uint8Array {
  return registerBits(PILOT_LOAD, 4, wiring, count);
}

/** The TFI codeword (clause 5.2.2): a bit for each of a frame's fifteen slots. */
export function tfiCodeword(tfi: number, wiring: RegisterWiring): Uint8Array {
  return registerBits(bitsOf(tfi, 4), 1, wiring, 15).map((bit) => bit ^ (tfi >> 4));
}
