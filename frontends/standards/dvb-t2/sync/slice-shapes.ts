import type { SliceShape } from "../../../families/ofdm/search/slice-search.js";
import { FFT_SIZES, GUARDS, NATIVE_RATES, ratioOf } from "../parameters.js";

/** DVB-T has the same symbols at these sizes. */
const SHARED_SIZES = [2048, 8192];
/** EN 302 755 table 67: the smaller sizes have only the first four guard intervals. */
const MIN_SIZE_FOR_ALL_GUARDS = 8192;

export const SLICE_SHAPES: SliceShape[] = [...NATIVE_RATES].flatMap(([bandwidthMhz, nativeRate]) =>
  FFT_SIZES.map((fftSize) => ({
    name: SHARED_SIZES.includes(fftSize) ? "DVB-T or DVB-T2" : "DVB-T2",
    bandwidthMhz,
    nativeRate,
    fftSize,
    guardRatios: (fftSize < MIN_SIZE_FOR_ALL_GUARDS ? GUARDS.slice(0, 4) : GUARDS).map(ratioOf),
  })),
);
