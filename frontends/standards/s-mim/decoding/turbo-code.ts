// The turbo code of 3GPP (TS 102 721-3, clauses 6.1 to 6.2.1).
import assert from "node:assert/strict";
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import { TurboCode } from "../../../fec/turbo/code.js";
import { TurboTrellis } from "../../../fec/turbo/trellis.js";

const ROWS_USUAL = [19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11];
const ROWS_OTHER = [19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 16, 13, 17, 15, 3, 1, 6, 11, 8, 10];
const MAX_PRIME = 257;

const isPrime = (number: number): boolean =>
  range(2, Math.floor(Math.sqrt(number))).every((divisor) => number % divisor !== 0);
const primes = memoise(() => range(7, MAX_PRIME).filter(isPrime));

const trellis = memoise(
  () =>
    new TurboTrellis(1, (state, bit) => {
      const s1 = state >> 2;
      const s2 = (state >> 1) & 1;
      const s3 = state & 1;
      const feedback = bit ^ s2 ^ s3;
      return { next: 4 * feedback + (state >> 1), y: feedback ^ s1 ^ s3, w: 0 };
    }),
);

/** The powers, from the zeroth, of a prime's smallest primitive root, which is the root that table 6.1 lists. */
export function rootPowers(prime: number): number[] {
  for (let root = 2; ; root++) {
    const powers = [1];
    for (let power = root; power !== 1; power = (power * root) % prime) powers.push(power);
    if (powers.length === prime - 1) return powers;
  }
}

function rowOrder(bits: number): number[] {
  const within = (min: number, max: number): boolean => bits >= min && bits <= max;
  if (bits < 160) return range(0, 4).reverse();
  if (within(160, 200) || within(481, 530)) return range(0, 9).reverse();
  return within(2281, 2480) || within(3161, 3210) ? ROWS_OTHER : ROWS_USUAL;
}

function shapeOf(bits: number, rows: number): { prime: number; columns: number } {
  if (bits >= 481 && bits <= 530) return { prime: 53, columns: 53 };
  const prime = primes().find((each) => rows * (each + 1) >= bits) ?? MAX_PRIME;
  return { prime, columns: Math.max(prime - 1, Math.ceil(bits / rows)) };
}

/** The internal interleaver (clause 6.1.3): the input position of each output. `bits` is from 40 to 5,114. */
export function interleaver(bits: number): number[] {
  assert(bits >= 40 && bits <= 5114, "The turbo interleaver takes from 40 to 5114 bits");
  const order = rowOrder(bits);
  const { prime, columns } = shapeOf(bits, order.length);
  const powers = rootPowers(prime);
  const strides = [1, ...primes().filter((each) => (prime - 1) % each !== 0)];
  const rows = order.map((row, j) => {
    const shuffled = powers.map((_, i) => powers[(i * strides[j]) % (prime - 1)] - Number(columns < prime));
    const within = [...shuffled, 0, prime].slice(0, columns);
    const isFullAndLast = bits === order.length * columns && row === order.length - 1;
    if (columns > prime && isFullAndLast) [within[0], within[prime]] = [within[prime], within[0]];
    return within.map((column) => row * columns + column);
  });
  return range(0, columns - 1)
    .flatMap((column) => rows.map((row) => row[column]))
    .filter((place) => place < bits);
}

export function turboCodeOf(bits: number): TurboCode {
  return new TurboCode({ trellis: trellis(), permutation: interleaver(bits), isCircular: false });
}

/** The positions in a codeword of the 3K + 12 bits, in the encoder's output order (clauses 6.1.1 and 6.1.2). */
export function outputOrder(code: TurboCode): number[] {
  const { messageSymbols, steps } = code;
  const body = range(0, messageSymbols - 1).flatMap((k) => [
    k,
    code.parityPlace(0, k),
    code.parityPlace(1, k),
  ]);
  const tails = code.orders.flatMap((order, encoder) =>
    range(messageSymbols, steps - 1).flatMap((step) => [order[step] / 2, code.parityPlace(encoder, step)]),
  );
  return [...body, ...tails];
}
