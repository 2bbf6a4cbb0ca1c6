// The channel as the field sync shows it, for a signal whose echoes are too strong or too fast for a blind start.
import { range } from "../../../common/maths.js";
import { meanPower, slice } from "../../dsp/complex.js";
import { BlockFilter, hopOf } from "../../dsp/equaliser/block-filter.js";
import { fft } from "../../dsp/fft.js";
import { HermitianSolver } from "../../dsp/hermitian.js";
import type { SampleQueue } from "../../dsp/samples/sample-queue.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { fieldSync, TRAINING_SYMBOLS } from "./field-sync.js";
import { dataPower, ECHO_SPAN, EQUALISER, TRELLIS_MODE } from "./parameters.js";

/** The correlation's power over that of data must exceed these: to find the sync in a field, and to count as a path. */
const SIGNIFICANCE = { sync: 30, path: 13 };
/** The taps this near to a path are fitted, up to so many in all. */
const PULSE_TAPS = 14;
const MAX_TAPS = 200;
/** The fit assumes this much noise beside the unknown data, as a share of the signal. */
const ASSUMED_NOISE = 0.01;

export interface SyncSounding {
  /** The taps of `ECHO_SPAN`, in order of delay. */
  taps: Float32Array;
  /** The power of one sample of what the taps do not explain. */
  noisePower: number;
}

const trainingLevels = (isSecond: boolean): number[] =>
  fieldSync(TRELLIS_MODE, isSecond)
    .slice(0, TRAINING_SYMBOLS)
    .map((sign) => sign * TRELLIS_MODE.sync);

const asComplex = (values: number[]): number[] => values.flatMap((value) => [value, 0]);
const powerAt = (values: ArrayLike<number>, n: number): number => values[2 * n] ** 2 + values[2 * n + 1] ** 2;
const SYNC_ENERGY = TRAINING_SYMBOLS * TRELLIS_MODE.sync ** 2;

/** Finds the field sync of the strongest path in unequalised symbols. */
export function findFieldSync(input: SampleQueue, start: number, blocks: number): number | undefined {
  return Arena.scoped((arena) => {
    const { fftSize, after } = EQUALISER;
    const hop = hopOf(EQUALISER);
    const filter = new BlockFilter(arena, EQUALISER);
    const spare = arena.complex(fftSize);
    const pattern = arena.complex(fftSize);
    // The mean of the two fields' syncs leaves out the part in which they differ.
    const second = trainingLevels(true);
    spare.set(asComplex(trainingLevels(false).map((level, i) => (level + second[i]) / 2)));
    fft(spare, pattern);
    const peaks = range(0, blocks - 1).map((block) => {
      const output = filter.run(input.viewOrPadded(start + block * hop - after, fftSize, spare), pattern);
      const peak = kernels.strongest(output, hop);
      return {
        position: start + block * hop + peak,
        significance: powerAt(output, peak) / meanPower(output) || 0,
      };
    });
    const [strongest] = peaks.sort((a, b) => b.significance - a.significance);
    return strongest.significance > SIGNIFICANCE.sync ? strongest.position : undefined;
  });
}

/** Estimates the channel from the field sync that starts at symbol `position`. */
export function soundFieldSync(input: SampleQueue, position: number): SyncSounding | undefined {
  return Arena.scoped((arena) => {
    const count = ECHO_SPAN.before + ECHO_SPAN.after;
    const samples = arena.complex(count + TRAINING_SYMBOLS);
    input.copyTo(position - ECHO_SPAN.before, samples);
    const fields = [false, true].map((isSecond) => {
      const levels = trainingLevels(isSecond);
      const matches = arena.complex(count);
      const pattern = arena.copy(Float32Array, asComplex(levels.map((level) => level / SYNC_ENERGY)));
      kernels.correlate(samples, count, pattern, TRAINING_SYMBOLS, 1, matches);
      return { levels, matches, peak: powerAt(matches, kernels.strongest(matches, count)) };
    });
    const [{ levels, matches }] = fields.sort((a, b) => b.peak - a.peak);
    const delays = delaysOfPaths(matches, meanPower(samples) / SYNC_ENERGY);
    return delays.length > 0 ? fitTaps(samples, levels, matches, delays) : undefined;
  });
}

/** The taps around the strongest paths. */
function delaysOfPaths(matches: Float32Array, floor: number): number[] {
  const count = matches.length / 2;
  const paths = range(PULSE_TAPS, count - PULSE_TAPS - 1).filter(
    (k) => powerAt(matches, k) > SIGNIFICANCE.path * floor,
  );
  const delays = new Set<number>();
  for (const path of paths.sort((a, b) => powerAt(matches, b) - powerAt(matches, a))) {
    if (delays.size < MAX_TAPS) for (const k of range(path - PULSE_TAPS, path + PULSE_TAPS)) delays.add(k);
  }
  return [...delays];
}

/** Weighted least squares. A sample counts for less as more of the paths bring it data from outside the sync. */
function fitTaps(
  samples: Float32Array,
  levels: number[],
  matches: Float32Array,
  delays: number[],
): SyncSounding {
  const rows = range(Math.min(...delays), Math.max(...delays) + TRAINING_SYMBOLS - 1);
  const columns = delays.map((k) => Float64Array.from(rows, (n) => levels[n - k] ?? 0));
  const noise = ASSUMED_NOISE * meanPower(slice(samples, rows[0], rows.length));
  const weights = Float64Array.from(rows, (_, row) => {
    const unknown = delays.reduce(
      (total, k, i) => total + (columns[i][row] === 0 ? powerAt(matches, k) : 0),
      0,
    );
    return 1 / (noise + dataPower(TRELLIS_MODE) * unknown);
  });
  const weighted = (a: ArrayLike<number>, b: ArrayLike<number>): number => {
    let total = 0;
    for (let row = 0; row < weights.length; row++) total += weights[row] * a[row] * b[row];
    return total;
  };
  const parts = [0, 1].map((part) => Float64Array.from(rows, (n) => samples[2 * n + part]));
  const solution = Float64Array.from(
    columns.flatMap((column) => parts.map((part) => weighted(column, part))),
  );
  new HermitianSolver(delays.length, (a, b) => [weighted(columns[a], columns[b]), 0]).solve(solution);
  const taps = new Float32Array(matches.length);
  delays.forEach((k, i) => {
    taps.set(solution.subarray(2 * i, 2 * i + 2), 2 * k);
    parts.forEach((values, part) =>
      values.forEach((_, row) => (values[row] -= solution[2 * i + part] * columns[i][row])),
    );
  });
  const misfit =
    (weighted(parts[0], parts[0]) + weighted(parts[1], parts[1])) / (rows.length - delays.length);
  return { taps, noisePower: noise * misfit };
}
