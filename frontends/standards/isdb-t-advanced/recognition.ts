import { lookForGuard } from "../../families/ofdm/search/guard-look.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { FFT_SIZES, guardRatiosOf, NATIVE_RATE, type Numerology } from "./parameters.js";

/** A third of a frame, so that most looks lie within one. Other symbols at its start would break the rhythm. */
export const LOOK_SECONDS = 0.1;

/** The sizes of symbol that a recording has, by their guard intervals. No other system has symbols of these lengths. */
export function numerologiesIn(recording: Recording, centreHz: number): Numerology[] {
  const seconds = Math.min(LOOK_SECONDS, recording.seconds);
  return FFT_SIZES.flatMap((fftSize) => {
    const look = {
      seconds,
      centreHz,
      nativeRate: NATIVE_RATE,
      fftSizes: [fftSize],
      guardRatios: guardRatiosOf(fftSize),
    };
    for (let start = 0; seconds > 0 && start + seconds <= recording.seconds; start += seconds) {
      const found = lookForGuard(recording, { ...look, position: Math.round(start * recording.sampleRate) });
      if (found) return { fftSize, guardSamples: Math.round(fftSize * found.timing.guardRatio) };
    }
    return [];
  });
}
