import type { SliceShape } from "../../../families/ofdm/search/slice-search.js";
import { FFT_SIZES, GUARDS } from "../parameters.js";

/** The sample rate in a 6 MHz channel. */
const NATIVE_RATE = 6.912e6;
const MAX_GUARD_RATIO = 1 / 4;

export const SLICE_SHAPES: SliceShape[] = FFT_SIZES.map((fftSize) => ({
  name: "ATSC 3.0",
  bandwidthMhz: 6,
  nativeRate: NATIVE_RATE,
  fftSize,
  guardRatios: GUARDS.map((guard) => guard / fftSize).filter((ratio) => ratio <= MAX_GUARD_RATIO),
}));
