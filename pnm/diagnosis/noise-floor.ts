// The floor of a channel's noise, from which ingress stands out.
import { best, clamp } from "../../common/maths.js";
import { blockMedians, lessLine, quantile, robustLine } from "../measurements/statistics.js";

/** The local floor is a low quantile of the blocks within `reach` on each side, which follows the line's slow swings. */
const LOCAL = { reach: 20, quantile: 0.3, stride: 4 };
/** The channel's floor is this quantile of all its blocks, so that ingress over two thirds of them does not raise it. */
const CHANNEL_QUANTILE = 0.2;
/** A block this far over the channel's floor is no part of the local one. */
const RAISED_DB = 3;
/** The slope is also measured between blocks this far apart, because few such pairs lie across a step. */
const SLOPE_LAG = 8;

const levelled = (blocks: Float32Array, slope: number): Float32Array =>
  lessLine(blocks, { intercept: 0, slope });

/** Wide ingress can mislead any one estimate, so the slope that leaves the quietest blocks flattest is taken. */
function floorSlope(blocks: Float32Array): number {
  const local = blocks.subarray(SLOPE_LAG).map((level, i) => (level - blocks[i]) / SLOPE_LAG);
  return best([robustLine(blocks).slope, quantile(local, 0.5) || 0, 0], (slope) => {
    const levels = levelled(blocks, slope);
    return quantile(levels, 0.02) - quantile(levels, 2 * CHANNEL_QUANTILE);
  });
}

function localFloors(levels: Float32Array): Float32Array {
  const channelDb = quantile(levels, CHANNEL_QUANTILE);
  const quiet = levels.filter((level) => level < channelDb + RAISED_DB);
  const floors = new Float32Array(levels.length);
  // Under ingress, the nearest quiet blocks on both sides give the floor.
  for (let i = 0, passed = 0; i < levels.length; i++) {
    const first = clamp(passed - LOCAL.reach, 0, Math.max(0, quiet.length - 2 * LOCAL.reach - 1));
    floors[i] =
      i % LOCAL.stride > 0
        ? floors[i - 1]
        : quantile(quiet.subarray(first, first + 2 * LOCAL.reach + 1), LOCAL.quantile);
    if (levels[i] < channelDb + RAISED_DB) passed++;
  }
  return floors;
}

/** Each value's height over the floor around it. */
export function excessOverFloor(noiseDb: Float32Array, blockSize: number): Float32Array {
  const blocks = blockMedians(noiseDb, blockSize);
  const slope = floorSlope(blocks);
  const floors = localFloors(levelled(blocks, slope));
  const excess = new Float32Array(noiseDb.length);
  const step = slope / blockSize;
  for (let block = 0, k = 0; block < floors.length; block++) {
    const floorDb = floors[block] + step / 2 - slope / 2;
    for (const end = Math.min(excess.length, k + blockSize); k < end; k++)
      excess[k] = noiseDb[k] - floorDb - step * k;
  }
  return excess;
}
