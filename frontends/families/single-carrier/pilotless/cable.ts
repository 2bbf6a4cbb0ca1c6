import type { PilotlessScheme } from "./scheme.js";

/** The settings that the cable QAM standards share. The taps span an echo of 14 µs, or one of 4.5 µs and its repeats. */
export const CABLE_CHANNEL = {
  wireless: false,
  dense: true,
  equaliser: { fftSize: 2048, before: 32, after: 96 },
  windowBlocks: 32,
} satisfies Partial<PilotlessScheme>;
