// EN 300 429, clauses 8 and 9, which ITU-T J.83 repeats in annexes A and C.
import { memoise } from "../../../common/memoise.js";
import { Constellation } from "../../dsp/mapping/constellation.js";
import { Slicer } from "../../dsp/mapping/slicer.js";
import { range } from "../../../common/maths.js";

export const LABEL_BITS = [4, 5, 6, 7, 8];
/** The roll-offs of J.83 annex A and annex C. */
export const ROLL_OFFS = [0.15, 0.13];
/** A block holds whole bytes with every constellation. */
export const BLOCK_SYMBOLS = 1 << 15;
/** The differential coding of table 1: the quadrants by which a symbol's two highest bits advance the last one's. */
export const QUADRANT_STEPS = [0, 3, 1, 2];

/** No standard gives a threshold. At these, the slicer's bit error ratio is 2·10⁻⁴, which the outer code can correct. */
const REQUIRED_SNR_DB = [18.1, 21.2, 24.1, 27.1, 30];

/** Figures 7 and 8: I and Q of the first quadrant of the cross constellations, by label. */
const CROSSES = new Map([
  [5, "1,1 3,1 3,5 5,1 1,3 3,3 1,5 5,3"],
  [
    7,
    `1,1 3,1 1,3 3,3 7,1 5,1 7,3 5,3 7,9 5,9 7,11 5,11 9,1 11,1 9,3 11,3
     1,7 3,7 1,5 3,5 7,7 5,7 7,5 5,5 1,9 3,9 1,11 3,11 9,7 11,7 9,5 11,5`,
  ],
]);

/** In a square constellation, the bits alternate between Q and I, and each axis is Gray-coded. */
function level(label: number, lowestShift: number): number {
  let steps = 0;
  for (let shift = lowestShift + 6; shift >= 0; shift -= 2)
    steps = 2 * steps + ((steps ^ (label >> shift)) & 1);
  return 2 * steps + 1;
}

function firstQuadrant(bits: number): number[][] {
  const cross = CROSSES.get(bits);
  if (cross) return cross.split(/\s+/).map((point) => point.split(",").map(Number));
  return range(0, 2 ** (bits - 2) - 1).map((label) => [level(label, 0), level(label, 1)]);
}

/** The slicer's labels have the quadrant, counted anticlockwise, in their two highest bits. */
export const slicerOf = memoise((bits: number) => {
  const quadrants = [firstQuadrant(bits)];
  while (quadrants.length < 4) quadrants.push(quadrants[quadrants.length - 1].map(([i, q]) => [-q, i]));
  return new Slicer(new Constellation(quadrants.flat(2)));
});

export const modeName = (bits: number): string => `${2 ** bits}-QAM`;
export const requiredSnrDb = (bits: number): number => REQUIRED_SNR_DB[LABEL_BITS.indexOf(bits)];
export const blockBytes = (bits: number): number => (BLOCK_SYMBOLS * bits) / 8;
