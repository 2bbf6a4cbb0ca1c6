// Chooses the unoccupied band in which impulses are counted (PHY 9.4.3).
import { best } from "../../common/maths.js";
import { TRANSITION_SHARE } from "./impulse-detector.js";
import { type Band, bandsOverlap, IMPULSE_BAND_HZ } from "./options.js";

/** A band counts as occupied for this long after it was last seen so, since a quiet channel has few bursts. */
const MEMORY_SECONDS = 300;
const MAX_BANDS = 256;
/** A channel's skirts, or a carrier's sidebands, reach this much further than they are seen. */
const GUARD_HZ = 50e3;

/** Bands that have been seen in use. */
export class BandMemory {
  private seen: { band: Band; seconds: number }[] = [];

  get bands(): Band[] {
    return this.seen.map(({ band }) => band);
  }

  update(bands: Band[], seconds: number): void {
    this.seen = this.seen.filter((each) => seconds - each.seconds < MEMORY_SECONDS).slice(-MAX_BANDS);
    for (const band of bands) {
      // A wider band keeps its own time, so that it is forgotten when only a part of it stays in use.
      const isWithin = (other: Band): boolean =>
        other[0] > band[0] - GUARD_HZ && other[1] < band[1] + GUARD_HZ;
      this.seen = [...this.seen.filter((each) => !isWithin(each.band)), { band, seconds }];
    }
  }
}

function freeBands([low, high]: Band, occupied: Band[]): Band[] {
  const free: Band[] = [];
  let from = low;
  for (const [start, end] of occupied.toSorted((a, b) => a[0] - b[0])) {
    free.push([from, Math.min(high, start - GUARD_HZ)]);
    from = Math.max(from, end + GUARD_HZ);
  }
  return [...free, [from, high]];
}

/** The band with the filter's slopes. */
function withSlopes([low, high]: Band): Band {
  const slope = (TRANSITION_SHARE * (high - low)) / 2;
  return [low - slope, high + slope];
}

/**
 * The widest band that is free, and of equals the lowest, where impulse noise is strongest. The `present` one is kept
 * while it is free and not much narrower, so that counts stay comparable.
 */
export function quietBand(usable: Band, occupied: Band[], present?: Band): Band | undefined {
  const widthIn = ([low, high]: Band): number =>
    Math.min(IMPULSE_BAND_HZ.max, (high - low) / (1 + TRANSITION_SHARE));
  const widest = best(freeBands(usable, occupied), widthIn);
  const width = widthIn(widest);
  const isFree = present && !occupied.some((band) => bandsOverlap(band, withSlopes(present)));
  if (isFree && present[1] - present[0] > width / 2) return present;
  const low = Math.round(widest[0] + (TRANSITION_SHARE * width) / 2);
  return width >= IMPULSE_BAND_HZ.min ? [low, low + Math.round(width)] : undefined;
}
