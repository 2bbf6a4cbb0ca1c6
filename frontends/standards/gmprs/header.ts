// The public information: twelve bits in the extended Golay code, sent twice (TS 101 376-5-3, clause 9.1.1).
import { memoise } from "../../../common/memoise.js";
import { parity, range } from "../../../common/maths.js";
import { ShortCyclicCode } from "../../fec/block/short-cyclic-code.js";
import { bitsOf } from "../../fec/shift-register.js";

export const PUI_BITS = 12;
const WORD_BITS = 2 * PUI_BITS;
/** The code has three usual forms, and we lack the text that says which is meant. All begin with the twelve bits. */
export const GOLAY_FORMS = ["bordered", "c75", "ae3"] as const;
export type GolayForm = (typeof GOLAY_FORMS)[number];

const GENERATORS = { c75: [11, 10, 6, 5, 4, 2, 0], ae3: [11, 9, 7, 6, 5, 1, 0] };
/** The first row of the bordered form's circulant matrix, which rotates left. */
const RESIDUES = 0b11011100010;

/** The twelve parity bits of the message that has only bit `row` set, counted from the first. */
function parityRow(form: GolayForm, row: number): number {
  if (form === "bordered")
    return row < 11 ? 2 * (((RESIDUES << row) | (RESIDUES >> (11 - row))) & 0x7ff) + 1 : 0xffe;
  const cyclic = new ShortCyclicCode(GENERATORS[form]).parityOf(bitsOf(1 << (11 - row), PUI_BITS));
  const checks = cyclic.reduce((word, bit) => 2 * word + bit, 0);
  return 2 * checks + (1 ^ parity(checks));
}

/** Every message's parity bits. */
const paritiesOf = memoise((form: GolayForm): Uint16Array => {
  const parities = new Uint16Array(2 ** PUI_BITS);
  for (let pui = 1; pui < parities.length; pui++) {
    const lowest = pui & -pui;
    parities[pui] =
      pui === lowest ? parityRow(form, 11 - Math.log2(pui)) : parities[lowest] ^ parities[pui ^ lowest];
  }
  return parities;
});

export function encodeHeader(pui: number, form: GolayForm): number[] {
  const word = [...bitsOf(pui, PUI_BITS), ...bitsOf(paritiesOf(form)[pui], PUI_BITS)];
  return [...word, ...word];
}

/** The metric of every twelve-bit word: the LLRs that disagree with it, less those that agree. */
function costsOf(values: number[]): Float32Array {
  const costs = new Float32Array(2 ** PUI_BITS);
  costs[0] = -values.reduce((total, value) => total + value);
  for (let word = 1; word < costs.length; word++)
    costs[word] = costs[word & (word - 1)] + 2 * values[Math.clz32(word & -word) - 20];
  return costs;
}

/** Maximum-likelihood decoding over all 4,096 words. `fit` is the word's normalised correlation with the LLRs. */
export function decodeHeader(values: Float32Array, form: GolayForm): { pui: number; fit: number } {
  const sums = range(0, WORD_BITS - 1).map((i) => values[i] + values[i + WORD_BITS]);
  const own = costsOf(sums.slice(0, PUI_BITS));
  const checks = costsOf(sums.slice(PUI_BITS));
  const parities = paritiesOf(form);
  let pui = 0;
  let minCost = Infinity;
  for (let word = 0; word < parities.length; word++) {
    if (own[word] + checks[parities[word]] < minCost) {
      pui = word;
      minCost = own[word] + checks[parities[word]];
    }
  }
  return { pui, fit: -minCost / (sums.reduce((total, sum) => total + Math.abs(sum), 0) || 1) };
}

/** How alike the two copies of a header at `at` are, from −1 to 1. */
export function repetitionAt(values: Float32Array, at: number): number {
  let product = 0;
  let energy = 0;
  for (let i = at; i < at + WORD_BITS; i++) {
    product += 2 * values[i] * values[i + WORD_BITS];
    energy += values[i] ** 2 + values[i + WORD_BITS] ** 2;
  }
  return product / (energy || 1);
}
