// Filters that take peaks out of a spectrum, and leave its slopes and steps where they are.

/** The median of the values within `reach` of each. */
export function runningMedian(values: Float32Array, reach: number): Float32Array {
  const sorted = new Float32Array(2 * reach + 2);
  const medians = new Float32Array(values.length);
  let count = 0;
  for (let k = -reach; k < values.length; k++) {
    if (k + reach < values.length) {
      let at = count++;
      for (; at > 0 && sorted[at - 1] > values[k + reach]; at--) sorted[at] = sorted[at - 1];
      sorted[at] = values[k + reach];
    }
    if (k > reach) {
      const at = sorted.indexOf(values[k - reach - 1]);
      sorted.copyWithin(at, at + 1, count--);
    }
    if (k >= 0) medians[k] = sorted[count >> 1];
  }
  return medians;
}

/** The extreme of each `width` values in a row, by doubling the width. */
function sliding(values: Float32Array, width: number, pick: (a: number, b: number) => number): Float32Array {
  for (let covered = 1; covered < width;) {
    const step = Math.min(covered, width - covered);
    for (let k = 0; k + step < values.length; k++) values[k] = pick(values[k], values[k + step]);
    covered += step;
  }
  return values.subarray(0, values.length - width + 1);
}

/** The morphological opening: the curve without its humps that are narrower than `width`. */
export function withoutHumps(values: Float32Array, width: number): Float32Array {
  const padded = new Float32Array(values.length + 2 * (width - 1)).fill(Infinity);
  padded.set(values, width - 1);
  return sliding(sliding(padded, width, Math.min), width, Math.max);
}

/** The runs of indices that pass the test, as their first and last. Runs with up to `maxGap` between them are one. */
export function runsWhere(
  count: number,
  maxGap: number,
  test: (index: number) => boolean,
): [number, number][] {
  const runs: [number, number][] = [];
  for (let k = 0; k < count; k++) {
    if (!test(k)) continue;
    const run = runs.at(-1);
    if (run && k - run[1] <= maxGap + 1) run[1] = k;
    else runs.push([k, k]);
  }
  return runs;
}
