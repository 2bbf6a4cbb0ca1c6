// Finds P1 symbols by correlating parts C and B with part A, at their shift in frequency (EN 302 755 clause 9.8.2).
import { angleCycles } from "../../../../common/maths.js";
import {
  BLOCK,
  detectPreambles,
  type CorrelationPeak,
  runningSums,
} from "../../../families/ofdm/search/preamble-search.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { P1_SAMPLES } from "../parameters.js";
import { A_SAMPLES, B_SAMPLES, C_SAMPLES } from "./p1.js";
import { readP1, type P1Detection } from "./p1-reader.js";

const C_BLOCKS = 17;
const B_BLOCKS = 15;
const P1_BLOCKS = P1_SAMPLES / BLOCK;
/** The threshold on the product of the two correlations. A signal at −3 dB SNR gives 0.11, and noise seldom 0.04. */
const MIN_CORRELATION = 0.045;
const MAX_PEAKS = 3;
const MAX_OFFSET_HZ = 520e3;

interface P1Peak extends CorrelationPeak {
  inverted: boolean;
}

function strongPlaces(energy: Float64Array, [early, late]: Float32Array[], arena: Arena): P1Peak[] {
  const blocks = early.length / 2;
  const shifted = arena.complex(blocks);
  const places = [] as P1Peak[];
  for (const sense of [1, -1]) {
    kernels.mix(early, blocks, 0, 0, 1, 0, (-sense * BLOCK) / A_SAMPLES, shifted);
    const c = runningSums(shifted);
    kernels.mix(late, blocks, 0, 0, 1, (sense * B_SAMPLES) / A_SAMPLES, (sense * BLOCK) / A_SAMPLES, shifted);
    const b = runningSums(shifted);
    for (let block = 0; block + P1_BLOCKS < blocks; block++) {
      const start = 2 * block;
      const cEnd = start + 2 * C_BLOCKS;
      const bStart = cEnd + 2 * C_BLOCKS;
      const bEnd = bStart + 2 * B_BLOCKS;
      const cRe = c[cEnd] - c[start];
      const cIm = c[cEnd + 1] - c[start + 1];
      const bRe = b[bEnd] - b[bStart];
      const bIm = b[bEnd + 1] - b[bStart + 1];
      const re = cRe * bRe - cIm * bIm;
      const im = cRe * bIm + cIm * bRe;
      const perfect =
        C_BLOCKS * B_BLOCKS * ((energy[start + 2 * P1_BLOCKS] - energy[start]) / P1_BLOCKS) ** 2;
      if (!(re * re + im * im > (MIN_CORRELATION * perfect) ** 2)) continue;
      const correlation = Math.hypot(re, im) / perfect;
      places.push({ block, correlation, cycles: -angleCycles(re, im), inverted: sense < 0 });
    }
  }
  return places;
}

/** The samples that a search reads past its `count`. */
export const searchMargin = (step: number): number => Math.ceil(1.5 * P1_SAMPLES * step);

/** The P1 symbols that start in `count` samples from `position`, within half a MHz of `centreHz`. */
export function findP1s(
  recording: Recording,
  position: number,
  count: number,
  nativeRate: number,
  centreHz: number,
): P1Detection[] {
  const shape = {
    rate: nativeRate,
    blocks: P1_BLOCKS,
    fftSize: A_SAMPLES,
    lead: C_SAMPLES,
    lags: [C_SAMPLES, B_SAMPLES],
    maxPeaks: MAX_PEAKS,
    strongPlaces,
  };
  return detectPreambles(recording, { position, count, centreHz }, shape).flatMap((peak) => {
    const { position, frequency, inverted } = peak;
    const place = { position, frequency: inverted ? -frequency : frequency, inverted, nativeRate };
    return readP1(recording, place, Math.ceil((MAX_OFFSET_HZ * A_SAMPLES) / nativeRate)) ?? [];
  });
}
