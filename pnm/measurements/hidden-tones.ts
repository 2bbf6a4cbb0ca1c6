// A tone exactly on a DOCSIS subcarrier has the same phase at every scattered pilot. It therefore enters the channel
// estimate as a spike, and the pilots show no error, though the data between them suffers.
import { fromDb } from "../../common/maths.js";
import { blockMedians } from "./statistics.js";

/** A pilot has four times the power of data (DOCSIS 3.1 PHY clause 7.5.15). */
const PILOT_POWER = 4;
const BLOCK_SUBCARRIERS = 32;
/** Noise exceeds its median by this once in a billion subcarriers. */
const MIN_SPIKE_TO_MEDIAN = fromDb(15);

/** How far each value is from the cubic through its four neighbours, as a power over that cubic's. */
function deviationsOf(response: Float32Array): Float32Array {
  const deviations = new Float32Array(response.length / 2).fill(NaN);
  const expected = (i: number): number =>
    (4 * (response[i - 2] + response[i + 2]) - response[i - 4] - response[i + 4]) / 6;
  for (let k = 2; k < deviations.length - 2; k++) {
    const re = expected(2 * k);
    const im = expected(2 * k + 1);
    deviations[k] = ((response[2 * k] - re) ** 2 + (response[2 * k + 1] - im) ** 2) / (re * re + im * im);
  }
  return deviations;
}

/** The power of such a tone on each subcarrier, over that of its data. Zero where there is none. */
export function hiddenTonePowers(response: Float32Array): Float32Array {
  const deviations = deviationsOf(response);
  const medians = blockMedians(deviations, BLOCK_SUBCARRIERS);
  return deviations.map((deviation, k) => {
    if (!(deviation > MIN_SPIKE_TO_MEDIAN * medians[Math.floor(k / BLOCK_SUBCARRIERS)])) return 0;
    return deviations.subarray(k - 2, k + 3).some((other) => other > deviation) ? 0 : PILOT_POWER * deviation;
  });
}
