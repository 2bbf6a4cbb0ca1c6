import { toDb } from "../../../common/maths.js";
import type { EmissionMask, SignallingEvent } from "../../contract.js";

/** Annex A of EN 300 421 and of both parts of EN 302 307: the upper limits L, P, Q, N and S, in dB of the passband. */
const LEVELS_DB = [-8, -16, -24, -35, -40];
/** Their frequencies for each roll-off, in half symbol rates. */
const FREQUENCIES = new Map([
  [0.35, [1.2, 1.4, 1.6, 1.8, 2.12]],
  [0.25, [1.13, 1.3, 1.45, 1.6, 1.83]],
  [0.2, [1.11, 1.23, 1.4, 1.5, 1.7]],
  [0.15, [1.0825, 1.1725, 1.3, 1.375, 1.525]],
  [0.1, [1.055, 1.115, 1.2, 1.25, 1.35]],
  [0.05, [1.0275, 1.0575, 1.1, 1.125, 1.175]],
]);
/** The resolution as a share of the excess bandwidth, which keeps the slope within a step small. */
const RESOLUTION = 1 / 16;

/** The skirts of the template for a satellite modulator's output. */
export function satelliteMask({
  symbolRate,
  rollOff,
}: SignallingEvent["parameters"]): EmissionMask | undefined {
  if (typeof symbolRate !== "number" || typeof rollOff !== "number") return undefined;
  const share = RESOLUTION * rollOff;
  const points = FREQUENCIES.get(rollOff)?.map((frequency, i): [number, number] => [
    (frequency * symbolRate) / 2,
    LEVELS_DB[i] + toDb(share),
  ]);
  return points && { resolutionHz: share * symbolRate, points };
}
