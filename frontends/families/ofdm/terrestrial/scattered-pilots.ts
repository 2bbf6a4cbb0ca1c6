import { range } from "../../../../common/maths.js";
import type { CarrierRange, SentPilots } from "../channel/pilots.js";
import { pilotSigns } from "../pilot-sequence.js";
import { PILOT_AMPLITUDE, PILOT_SPACING, PILOT_SYMBOLS, type ChannelView } from "./scheme.js";

/** EN 300 744 clause 4.5.3, and ARIB STD-B31 clause 3.12.2. */
export function isScatteredPilot(carrier: number, symbol: number): boolean {
  return carrier % (PILOT_SPACING * PILOT_SYMBOLS) === PILOT_SPACING * (symbol % PILOT_SYMBOLS);
}

/** The pilots within the ranges, for each symbol of the pattern. `steady` are the subcarriers that have one in all. */
export function scatteredPilots(
  { band, lowest }: ChannelView,
  runs: CarrierRange[],
  steady: number[],
): SentPilots[] {
  const signs = pilotSigns(lowest + band.width);
  const always = new Set(steady);
  const carriers = runs.flatMap(({ from, to }) => range(lowest + from, lowest + to));
  return range(0, PILOT_SYMBOLS - 1).map((symbol) => {
    const values = new Float32Array(band.width);
    for (const k of carriers)
      if (always.has(k) || isScatteredPilot(k, symbol)) values[k - lowest] = PILOT_AMPLITUDE * signs[k];
    return { values };
  });
}
