// The duo-binary turbo code (EN 301 790, clause 6.4.4).
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { BitMap } from "../../../fec/bit-map.js";
import { TurboCode } from "../../../fec/turbo/code.js";
import { STATES, TurboTrellis } from "../../../fec/turbo/trellis.js";

/** Table 5: P0 to P3, by the number of couples. */
// prettier-ignore
export const PERMUTATIONS = new Map([
  [48, [11, 24, 0, 24]], [64, [7, 34, 32, 2]], [212, [13, 106, 108, 2]], [220, [23, 112, 4, 116]],
  [228, [17, 116, 72, 188]], [424, [11, 6, 8, 2]], [432, [13, 0, 4, 8]], [440, [13, 10, 4, 2]],
  [752, [19, 376, 224, 600]], [848, [19, 2, 16, 6]], [856, [19, 428, 224, 652]], [864, [19, 2, 16, 6]],
]);

/** Table 7: the puncturing periods of Y and, where it is sent, of W. */
const PERIODS = { "1/3": [1, 1], "2/5": [1, 2], "1/2": [1], "2/3": [2], "3/4": [3], "4/5": [4], "6/7": [6] };

export type TurboRate = keyof typeof PERIODS;
export const TURBO_RATES = Object.keys(PERIODS) as TurboRate[];

/** A state is 4·s1 + 2·s2 + s3, and a symbol 2·A + B. */
export const trellis = memoise(
  () =>
    new TurboTrellis(2, (state, symbol) => {
      const s1 = state >> 2;
      const s2 = (state >> 1) & 1;
      const s3 = state & 1;
      const a = symbol >> 1;
      const b = symbol & 1;
      const feedback = a ^ b ^ s1 ^ s3;
      return { next: 4 * feedback + 2 * (s1 ^ b) + (s2 ^ b), y: feedback ^ s2 ^ s3, w: feedback ^ s3 };
    }),
);

/** Clause 6.4.4.1. Undefined if the parameters are missing or give no permutation, or there is no circulation state. */
export function turboCodeOf(couples: number, parameters = PERMUTATIONS.get(couples)): TurboCode | undefined {
  if (!parameters || couples % (STATES - 1) === 0) return undefined;
  const [p0, p1, p2, p3] = parameters;
  const offsets = [0, couples / 2 + p1, p2, couples / 2 + p3];
  const permutation = range(0, couples - 1).map((j) => (p0 * j + offsets[j % 4] + 1) % couples);
  if (new Set(permutation).size < couples) return undefined;
  return new TurboCode({ trellis: trellis(), permutation, swaps: (j) => j % 2 === 0, isCircular: true });
}

interface TransmissionOrder {
  /** The parity goes before the message. */
  isReversed: boolean;
  /** Of each pair of parity bits, the second encoder's goes on I. */
  isSwapped: boolean;
}

/** Puncturing and the order of transmission (clauses 6.4.4.3 and 6.4.4.4). */
export function turboMap(
  code: TurboCode,
  rate: TurboRate,
  { isReversed, isSwapped }: TransmissionOrder,
): BitMap {
  const encoders = isSwapped ? [1, 0] : [0, 1];
  const message = range(0, 2 * code.steps - 1);
  const parity = PERIODS[rate].flatMap((period, output) =>
    range(0, code.steps - 1)
      .filter((step) => step % period === 0)
      .flatMap((step) => encoders.map((encoder) => code.parityPlace(encoder, step) + output)),
  );
  return new BitMap(code.codedBits, isReversed ? [...parity, ...message] : [...message, ...parity]);
}
