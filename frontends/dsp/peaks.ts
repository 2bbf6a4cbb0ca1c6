// What the searches for preambles have in common.
import { best } from "./maths.js";

/** Of complex values. Value b is the sum of the first b. */
export function runningSums(values: Float32Array): Float64Array {
  const sums = new Float64Array(values.length + 2);
  for (let i = 0; i < values.length; i++) sums[i + 2] = sums[i] + values[i];
  return sums;
}

/** Up to `most` of the places, the likeliest first chosen, that are more than `gap` blocks apart. They are in order of time. */
export function strongestApart<Place extends { block: number; likeness: number }>(
  places: Place[],
  gap: number,
  most: number,
): Place[] {
  const peaks: Place[] = [];
  for (let left = places; left.length > 0 && peaks.length < most;) {
    const peak = best(left, ({ likeness }) => likeness);
    peaks.push(peak);
    left = left.filter(({ block }) => Math.abs(block - peak.block) > gap);
  }
  return peaks.sort((a, b) => a.block - b.block);
}
