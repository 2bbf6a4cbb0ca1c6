import { kernels } from "../../kernels/runtime.js";
import type { SampleQueue } from "../samples/sample-queue.js";
import type { BlockEqualiser } from "./block-equaliser.js";

const MAX_PASSES = 16;
/** A signal whose kurtosis is this near to that of Gaussian noise is taken for noise. */
export const MIN_DEFICIT = 0.05;
/** Far from the solution, a whole step would overshoot. */
const MAX_STEP_SIZE = 4;
const CONVERGED_CHANGE = 0.002;
/** A tap with this many times the power of its estimate's noise is kept by a sparse start, or proves an echo. */
const TAP_SIGNIFICANCE = { kept: 4, echo: 16 };

/**
 * Returns how far the kurtosis of the equaliser's last `output` is below that of noise. If that is over `minDeficit`,
 * the block's CMA errors are added to the gradient.
 */
export function addCmaGradient(
  equaliser: BlockEqualiser,
  output: Float32Array,
  minDeficit = -Infinity,
): number {
  const { hop, errors, shape } = equaliser;
  const kurtosis = kernels.cmaErrors(output, hop, Number(!shape.real), errors);
  // A silent block has no valid kurtosis.
  const deficit = kurtosis < 1 ? 0 : (shape.real ? 3 : 2) - kurtosis;
  if (deficit > minDeficit) equaliser.accumulateGradient();
  return deficit;
}

/** Makes one Newton step, and returns the kurtosis deficit before it. Returns undefined for noise. */
function stepOnKurtosis(
  equaliser: BlockEqualiser,
  input: SampleQueue,
  position: number,
  blocks: number,
): number | undefined {
  let deficit = 0;
  for (let block = 0; block < blocks; block++)
    deficit += addCmaGradient(equaliser, equaliser.filter(input, position + block * equaliser.hop)) / blocks;
  if (!(deficit > MIN_DEFICIT)) return undefined;
  const stepSize = Math.min(MAX_STEP_SIZE, 1 / deficit);
  equaliser.update({ weak: stepSize, strong: stepSize });
  return deficit;
}

/** Whether one step from a single tap gives side taps that are certainly not noise. Only those are kept. */
export function hasEchoes(
  equaliser: BlockEqualiser,
  input: SampleQueue,
  position: number,
  blocks: number,
): boolean {
  return (
    stepOnKurtosis(equaliser, input, position, blocks) !== undefined &&
    equaliser.prune(TAP_SIGNIFICANCE.echo) > 1
  );
}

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
  for (let pass = 0, lastDeficit = 0; pass < MAX_PASSES; pass++) {
    const deficit = stepOnKurtosis(equaliser, input, position, blocks);
    if (deficit === undefined) return false;
    if (sparse) equaliser.prune(TAP_SIGNIFICANCE.kept);
    if (Math.abs(deficit - lastDeficit) < CONVERGED_CHANGE) break;
    lastDeficit = deficit;
  }
  return true;
}
