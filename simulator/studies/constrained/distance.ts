import { range } from "../../../common/maths.js";
import { OUTER_BITS, type OuterCode } from "./code.js";

/** The search looks no further. */
export const MAX_DISTANCE = 24;

/** The accumulator gives ones from each odd one of its input up to the next. Both lists of places rise. */
function weightOf(first: number[], second: number[] = []): number {
  let weight = 0;
  for (let i = 0, j = 0; i + j < first.length + second.length;) {
    const isFirst = j === second.length || (i < first.length && first[i] < second[j]);
    weight = (isFirst ? first[i++] : second[j++]) - weight;
  }
  return weight;
}

/** The pairs of codewords that come near each other twice or more. Any others weigh at least what one of them does alone. */
function nearPairs(order: Int32Array, reach: number): number[][] {
  const owners = new Int32Array(order.length);
  order.forEach((place, bit) => (owners[place] = Math.floor(bit / OUTER_BITS)));
  const meetings = new Map<number, number>();
  owners.forEach((owner, place) => {
    for (const other of owners.subarray(place + 1, place + reach)) {
      const pair = Math.min(owner, other) * order.length + Math.max(owner, other);
      if (other !== owner) meetings.set(pair, (meetings.get(pair) ?? 0) + 1);
    }
  });
  return [...meetings]
    .filter(([, count]) => count > 1)
    .map(([pair]) => [Math.floor(pair / order.length), pair % order.length]);
}

/** The least weight that one or two of the lightest outer codewords give, which is the case that the paper designs for. */
export function leastWeight(outer: OuterCode, order: Int32Array): number {
  const onesOf = (word: number): number[] => range(0, OUTER_BITS - 1).filter((i) => (word >> i) & 1);
  const lightest = outer.words.map(onesOf).filter((ones) => ones.length === outer.distance);
  const placesOf = (ones: number[], n: number): number[] =>
    ones.map((i) => order[OUTER_BITS * n + i]).sort((a, b) => a - b);
  const words = range(0, order.length / OUTER_BITS - 1).map((n) => lightest.map((ones) => placesOf(ones, n)));
  let least = words.flat().reduce((weight, places) => Math.min(weight, weightOf(places)), MAX_DISTANCE);
  for (const [first, second] of nearPairs(order, least)) {
    for (const one of words[first])
      for (const other of words[second]) least = Math.min(least, weightOf(one, other));
  }
  return least;
}
