import type { EmissionMask, SignallingEvent } from "../../contract.js";

/** ARIB STD-B31 table 4-1, without the relaxations for transmitters of 2.5 W or less. */
// prettier-ignore
const MASK: EmissionMask = {
  resolutionHz: 10e3,
  points: [[2.79e6, -27.4], [2.86e6, -47.4], [3e6, -54.4], [4.36e6, -77.4]],
};

export function emissionMask({ bandwidthMhz }: SignallingEvent["parameters"]): EmissionMask | undefined {
  return bandwidthMhz === 6 ? MASK : undefined;
}
