import { kernels } from "../../kernels/runtime.js";
import type { SampleQueue } from "../samples/sample-queue.js";
import type { BlockEqualiser } from "./block-equaliser.js";

const MAX_PASSES = 16;
/** A signal whose kurtosis is this near to that of Gaussian noise is taken for noise. */
const MIN_DEFICIT = 0.05;
/** Far from the solution, a whole step would overshoot. */
const MAX_STEP_SIZE = 4;
const CONVERGED_CHANGE = 0.002;

/**
 * Blind equalisation, which needs neither the carrier's phase nor the constellation. Echoes make a signal more
 * Gaussian, so Shalvi and Weinstein's Newton steps move the taps to minimise its kurtosis. Returns false for noise. A
 * `sparse` start is far cleaner against echoes, but drops the many small taps that notch out a tone.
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
      const kurtosis = kernels.cmaErrors(output, hop, Number(!shape.real), errors);
      // A silent block has no valid kurtosis.
      deficit += kurtosis < 1 ? 0 : (noiseKurtosis - kurtosis) / blocks;
      equaliser.accumulateGradient();
    }
    if (!(deficit > MIN_DEFICIT)) return false;
    const stepSize = Math.min(MAX_STEP_SIZE, 1 / deficit);
    equaliser.update({ weak: stepSize, strong: stepSize });
    if (sparse) equaliser.prune();
    if (Math.abs(deficit - lastDeficit) < CONVERGED_CHANGE) break;
    lastDeficit = deficit;
  }
  return true;
}
