import { detectGuardInterval } from "../../families/ofdm/search/guard-detection.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { FFT_SIZES, guardRatiosOf, NATIVE_RATE, type Numerology } from "./parameters.js";

/** A third of a frame, so that most search windows miss the frame's start, whose symbols have another length. */
export const SEARCH_SECONDS = 0.1;

/** Finds FFT sizes and guard intervals by guard-interval correlation. No other system has symbols of these lengths. */
export function numerologiesIn(recording: Recording, centreHz: number): Numerology[] {
  const seconds = Math.min(SEARCH_SECONDS, recording.seconds);
  return FFT_SIZES.flatMap((fftSize) => {
    const search = { seconds, centreHz, nativeRate: NATIVE_RATE, fftSizes: [fftSize] };
    const guardRatios = guardRatiosOf(fftSize);
    for (let start = 0; seconds > 0 && start + seconds <= recording.seconds; start += seconds) {
      const position = Math.round(start * recording.sampleRate);
      const found = detectGuardInterval(recording, { ...search, guardRatios, position });
      if (found) return { fftSize, guardSamples: Math.round(fftSize * found.timing.guardRatio) };
    }
    return [];
  });
}
