// Annex A, as rules: the text's larger tables are not needed.
import { memoise } from "../../../../common/memoise.js";
import { type Grid, GridDemapper, meanGridPower } from "../../../dsp/mapping/grid-demapper.js";
import { reverseBits } from "../../../../common/maths.js";

/** The odd distance from the axis that every other bit of a label gives, as a Gray code with all zeros outermost. */
function magnitude(label: number, firstShift: number): number {
  let rank = 0;
  let running = 0;
  for (let shift = firstShift; shift >= 0; shift -= 2) {
    running ^= (label >> shift) & 1;
    rank = 2 * rank + 1 - running;
  }
  return 2 * rank + 1;
}

/** For an odd number of bits, the far end of a rectangle twice as wide as high is folded over to make a cross. */
function folded(i: number, q: number, bits: number): [number, number] {
  const s = 2 ** ((bits - 3) / 2);
  if (bits % 2 === 0 || i < 3 * s) return [i, q];
  return q > s ? [i - 2 * s, 4 * s - q] : [4 * s - i, q + 2 * s];
}

export function gridOf(bits: number): Grid {
  const grid = new Int16Array(2 << bits);
  for (let label = 0; label < 1 << bits; label++) {
    const [i, q] = folded(magnitude(label, bits - 3), magnitude(label, bits - 4), bits);
    grid[2 * label] = label & (1 << (bits - 1)) ? -i : i;
    grid[2 * label + 1] = label & (1 << (bits - 2)) ? -q : q;
  }
  return grid;
}

/** Points of unit mean power, by their bits with the first lowest, as the randomiser has them. Zero bits is BPSK. */
export const pointsOf = memoise((bits: number): Float32Array => {
  if (bits === 0) return Float32Array.of(1, 0, -1, 0);
  const grid = gridOf(bits);
  const scale = 1 / Math.sqrt(meanGridPower(grid));
  return Float32Array.from(grid, (_, i) => scale * grid[2 * reverseBits(i >> 1, bits) + (i & 1)]);
});

export const demapper = new GridDemapper(gridOf);
