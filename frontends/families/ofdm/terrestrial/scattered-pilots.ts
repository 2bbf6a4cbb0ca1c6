import type { Arena } from "../../../kernels/arena.js";
import { range } from "../../../../common/maths.js";
import type { Run } from "../channel/channel-estimator.js";
import type { Pilots } from "../channel/pilot-comb.js";
import { pilotSigns } from "../pilot-sequence.js";
import { PILOT_AMPLITUDE, PILOT_SPACING, PILOT_SYMBOLS, type View } from "./scheme.js";

export function isScatteredPilot(carrier: number, symbol: number): boolean {
  return carrier % (PILOT_SPACING * PILOT_SYMBOLS) === PILOT_SPACING * (symbol % PILOT_SYMBOLS);
}

/** The pilots within the runs, for each symbol of the pattern. `steady` are the subcarriers that have one in all. */
export function scatteredPilots(
  arena: Arena,
  { band, lowest }: View,
  runs: Run[],
  steady: number[],
): Pilots[] {
  const signs = pilotSigns(lowest + band.width);
  const always = new Set(steady);
  const places = runs.flatMap(({ from, to }) =>
    range(from / PILOT_SPACING, to / PILOT_SPACING).map((tooth) => tooth * PILOT_SPACING),
  );
  return range(0, PILOT_SYMBOLS - 1).map((symbol) => {
    const own = places.filter(
      (place) => always.has(lowest + place) || isScatteredPilot(lowest + place, symbol),
    );
    return {
      teeth: arena.copy(
        Int32Array,
        own.map((place) => place / PILOT_SPACING),
      ),
      factors: arena.copy(
        Float32Array,
        own.map((place) => signs[lowest + place] / PILOT_AMPLITUDE),
      ),
      sign: 1,
    };
  });
}
