import { modulo } from "../../../../common/maths.js";
import type { FftWindow } from "./symbol-transform.js";

const TRIED_STARTS = 32;
/** A start is as good as the best if it adds no more than this share to the noise. */
const TOLERANCE = 0.03;

/** The inter-symbol interference (ISI) for a window that starts `advance` before the nominal start. */
function interference(profile: Float64Array, spare: number, advance: number): number {
  const size = profile.length;
  let total = 0;
  // Paths further off than this are taken to be noise in the estimate.
  const reach = Math.min(size / 2, Math.ceil(3 * spare * size));
  for (let n = -reach; n < reach; n++) {
    const delay = n / size + advance;
    const outside = delay < 0 ? -delay : delay - spare;
    if (outside > 0) total += 2 * outside * profile[n < 0 ? n + size : n];
  }
  return total;
}

/**
 * Places the FFT window where a delay profile causes the least ISI, and tapers it over half of the room that the paths
 * leave. `spare` is the clean part of the guard interval over the useful length, and `noise` is relative to the signal.
 */
export function placeWindow(profile: Float64Array, spare: number, noise: number): FftWindow {
  const advances = Array.from({ length: TRIED_STARTS + 1 }, (_, i) => (spare * i) / TRIED_STARTS);
  const costs = advances.map((advance) => interference(profile, spare, advance));
  const acceptable = Math.min(...costs) + TOLERANCE * noise;
  const good = advances.filter((_, i) => costs[i] <= acceptable);
  const latest = good.at(0) ?? 0;
  const earliest = good.at(-1) ?? 0;
  const room = earliest - latest;
  return { advance: earliest - room / 4, taper: room / 2 };
}

/** Places the window for paths on either side of the nominal start, as in a single-frequency network (SFN). */
export function placeWindowAround(profile: Float64Array, guardRatio: number, noise: number): FftWindow {
  const size = profile.length;
  let moment = 0;
  let total = 0;
  for (let n = 0; n < size; n++) {
    moment += (n < size / 2 ? n : n - size) * profile[n];
    total += profile[n];
  }
  // Any window that holds the strongest paths also holds their mean delay.
  const centre = Math.round(moment / total) || 0;
  const centred = new Float64Array(size);
  const first = modulo(centre, size);
  centred.set(profile.subarray(first));
  centred.set(profile.subarray(0, first), size - first);
  const { advance, taper } = placeWindow(centred, guardRatio, noise);
  return { advance: advance - centre / size, taper };
}
