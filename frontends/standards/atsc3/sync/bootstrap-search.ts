// Finds bootstraps (ATSC A/321) by correlating each symbol's part C with the end of its part A.
import { sum } from "../../../dsp/complex.js";
import { angleCycles, range } from "../../../../common/maths.js";
import {
  BLOCK,
  detectPreambles,
  type CorrelationPeak,
  runningSums,
} from "../../../families/ofdm/search/preamble-search.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { kernels } from "../../../kernels/runtime.js";
import {
  A_SAMPLES,
  bodyStartOf,
  BOOTSTRAP_RATE,
  BOOTSTRAP_SECONDS,
  C_SAMPLES,
  SYMBOLS,
} from "./bootstrap.js";
import { locateBootstrap, type BootstrapDetection } from "./bootstrap-reader.js";

const C_BLOCKS = Math.floor(C_SAMPLES / BLOCK);
const C_STARTS = range(0, SYMBOLS - 1).map((symbol) => Math.round((bodyStartOf(symbol) - C_SAMPLES) / BLOCK));
const BOOTSTRAP_BLOCKS = (BOOTSTRAP_SECONDS * BOOTSTRAP_RATE) / BLOCK;
/** The threshold on the normalised correlation. A signal at −8 dB SNR gives 0.17, and noise seldom 0.11. */
const MIN_CORRELATION = 0.115;
const MAX_PEAKS = 2;

/** The seconds that a search reads past its `count`. */
export const SEARCH_MARGIN_SECONDS = 1.5 * BOOTSTRAP_SECONDS;

function strongPlaces(energy: Float64Array, [products]: Float32Array[]): CorrelationPeak[] {
  const blocks = products.length / 2;
  // A steady tone correlates with itself everywhere, so the mean is removed.
  const steady = sum(products);
  kernels.mix(products, blocks, steady.re / blocks, steady.im / blocks, 1, 0, 0, products);
  const product = runningSums(products);
  const places = [] as CorrelationPeak[];
  for (let block = 0; block + BOOTSTRAP_BLOCKS < blocks; block++) {
    let re = 0;
    let im = 0;
    for (const start of C_STARTS) {
      re += product[2 * (block + start + C_BLOCKS)] - product[2 * (block + start)];
      im += product[2 * (block + start + C_BLOCKS) + 1] - product[2 * (block + start) + 1];
    }
    const perfect =
      (SYMBOLS * C_BLOCKS * (energy[2 * (block + BOOTSTRAP_BLOCKS)] - energy[2 * block])) / BOOTSTRAP_BLOCKS;
    if (re * re + im * im > (MIN_CORRELATION * perfect) ** 2)
      places.push({ block, correlation: Math.hypot(re, im) / perfect, cycles: -angleCycles(re, im) });
  }
  return places;
}

/** The bootstraps that start in `count` samples from `position`, within half a MHz of `centreHz`. */
export function findBootstraps(
  recording: Recording,
  position: number,
  count: number,
  centreHz: number,
): BootstrapDetection[] {
  const shape = {
    rate: BOOTSTRAP_RATE,
    blocks: BOOTSTRAP_BLOCKS,
    fftSize: A_SAMPLES,
    lead: C_SAMPLES,
    lags: [A_SAMPLES],
    maxPeaks: MAX_PEAKS,
    strongPlaces,
  };
  return detectPreambles(recording, { position, count, centreHz }, shape).flatMap(
    (peak) => locateBootstrap(recording, peak.position, peak.frequency) ?? [],
  );
}
