// The QAM constellations of DOCSIS 3.1 PHY annex A.
import { memoise } from "../../../../common/memoise.js";
import { foldedQamGrid } from "../../../dsp/mapping/folded-qam.js";
import { GridDemapper, meanGridPower } from "../../../dsp/mapping/grid-demapper.js";
import { reverseBits } from "../../../../common/maths.js";

/** Points of unit mean power, indexed with the first bit lowest, as in the randomiser. Zero bits gives BPSK. */
export const pointsOf = memoise((bits: number): Float32Array => {
  if (bits === 0) return Float32Array.of(1, 0, -1, 0);
  const grid = foldedQamGrid(bits);
  const scale = 1 / Math.sqrt(meanGridPower(grid));
  return Float32Array.from(grid, (_, i) => scale * grid[2 * reverseBits(i >> 1, bits) + (i & 1)]);
});

export const demapper = new GridDemapper(foldedQamGrid);
