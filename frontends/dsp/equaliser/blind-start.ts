import { kernels } from "../../kernels/runtime.js";
import type { SampleQueue } from "../samples/sample-queue.js";
import type { BlockEqualiser } from "./block-equaliser.js";

const MAX_PASSES = 16;
/** A kurtosis this near to that of noise has no symbols in it to find. */
const MIN_DEFICIT = 0.05;
/** Far from the solution, a whole step would overshoot. */
const MAX_RATE = 4;
const SETTLED = 0.002;

/**
 * Opens a closed eye, with no carrier phase and no constellation. Echoes make a signal more like noise, so the taps
 * are moved, by Shalvi and Weinstein's Newton steps, to where its kurtosis is least. Returns false for mere noise.
 * A `sparse` start is far cleaner if the trouble is echoes, but drops the many small taps that notch a tone.
 */
export function openEye(
  equaliser: BlockEqualiser,
  input: SampleQueue,
  position: number,
  blocks: number,
  sparse: boolean,
): boolean {
  const { hop, errors, shape } = equaliser;
  const noiseKurtosis = shape.real ? 3 : 2;
  for (let pass = 0, lastDeficit = 0; pass < MAX_PASSES; pass++) {
    let deficit = 0;
    for (let block = 0; block < blocks; block++) {
      const output = equaliser.filter(input, position + block * hop);
      const kurtosis = kernels.dispersionErrors(output, hop, Number(!shape.real), errors);
      // A block of silence has none.
      deficit += kurtosis < 1 ? 0 : (noiseKurtosis - kurtosis) / blocks;
      equaliser.learn();
    }
    if (!(deficit > MIN_DEFICIT)) return false;
    const rate = Math.min(MAX_RATE, 1 / deficit);
    equaliser.update({ weak: rate, strong: rate });
    if (sparse) equaliser.prune();
    if (Math.abs(deficit - lastDeficit) < SETTLED) break;
    lastDeficit = deficit;
  }
  return true;
}
