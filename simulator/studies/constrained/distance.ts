import { range } from "../../../common/maths.js";
import { OUTER_BITS, type OuterCode } from "./code.js";

/** Greater distances are not searched for. */
export const MAX_DISTANCE = 24;

/** The accumulator's output weight, given the sorted positions of its input ones: each odd one starts a run of ones. */
function weightOf(first: number[], second: number[] = []): number {
  let weight = 0;
  for (let i = 0, j = 0; i + j < first.length + second.length;) {
    const isFirst = j === second.length || (i < first.length && first[i] < second[j]);
    weight = (isFirst ? first[i++] : second[j++]) - weight;
  }
  return weight;
}

/** The pairs of codewords with two or more bits within `reach`. No other pair is lighter than one of its words alone. */
function nearPairs(order: Int32Array, reach: number): number[][] {
  const owners = new Int32Array(order.length);
  order.forEach((place, bit) => (owners[place] = Math.floor(bit / OUTER_BITS)));
  const nearCounts = new Map<number, number>();
  owners.forEach((owner, place) => {
    for (const other of owners.subarray(place + 1, place + reach)) {
      const pair = Math.min(owner, other) * order.length + Math.max(owner, other);
      if (other !== owner) nearCounts.set(pair, (nearCounts.get(pair) ?? 0) + 1);
    }
  });
  return [...nearCounts]
    .filter(([, count]) => count > 1)
    .map(([pair]) => [Math.floor(pair / order.length), pair % order.length]);
}

/** The minimum weight that one or two of the lightest outer codewords give, which is the case that the paper designs for. */
export function minWeight(outer: OuterCode, order: Int32Array): number {
  const onesOf = (word: number): number[] => range(0, OUTER_BITS - 1).filter((i) => (word >> i) & 1);
  const lightest = outer.words.map(onesOf).filter((ones) => ones.length === outer.distance);
  const placesOf = (ones: number[], n: number): number[] =>
    ones.map((i) => order[OUTER_BITS * n + i]).sort((a, b) => a - b);
  const words = range(0, order.length / OUTER_BITS - 1).map((n) => lightest.map((ones) => placesOf(ones, n)));
  let min = words.flat().reduce((weight, places) => Math.min(weight, weightOf(places)), MAX_DISTANCE);
  for (const [first, second] of nearPairs(order, min)) {
    for (const one of words[first])
      for (const other of words[second]) min = Math.min(min, weightOf(one, other));
  }
  return min;
}
