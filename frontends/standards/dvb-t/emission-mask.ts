import type { EmissionMask, SignallingEvent } from "../../contract.js";

/** EN 300 744 table 18 has a mask for each analogue system next door. This is the highest of their limits. */
// prettier-ignore
const MASK: EmissionMask = {
  resolutionHz: 4e3,
  points: [[3.9e6, -32.8], [4.65e6, -56.9], [5.185e6, -60.9], [5.75e6, -63.2], [9.75e6, -72.4], [11.25e6, -72.4], [12e6, -100]],
};

export function emissionMask({ bandwidthMhz }: SignallingEvent["parameters"]): EmissionMask | undefined {
  return bandwidthMhz === 8 ? MASK : undefined;
}
