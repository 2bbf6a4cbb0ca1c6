import { modulo } from "../../../../common/maths.js";
import type { FftWindow } from "./symbol-transform.js";

const TRIED_STARTS = 32;
/** A start is as good as the best if it adds no more than this share to the noise. */
const TOLERANCE = 0.03;

interface Path {
  /** In useful lengths. */
  delay: number;
  power: number;
}

/** Paths further off than three times `spare` are taken to be noise in the estimate. */
function pathsOf(profile: Float64Array, spare: number): Path[] {
  const size = profile.length;
  const reach = Math.min(size / 2, Math.ceil(3 * spare * size));
  const paths = [];
  for (let n = -reach; n < reach; n++) {
    const power = profile[n < 0 ? n + size : n];
    if (power !== 0) paths.push({ delay: n / size, power });
  }
  return paths;
}

/** The inter-symbol interference (ISI) for a window that starts `advance` before the nominal start. */
function interference(paths: Path[], spare: number, advance: number): number {
  let total = 0;
  for (const { delay, power } of paths) {
    const inWindow = delay + advance;
    const outside = inWindow < 0 ? -inWindow : inWindow - spare;
    if (outside > 0) total += 2 * outside * power;
  }
  return total;
}

/**
 * Places the FFT window where a delay profile causes the least ISI, and tapers it over half of the room that the paths
 * leave. `spare` is the clean part of the guard interval over the useful length, and `noise` is relative to the signal.
 */
export function placeWindow(profile: Float64Array, spare: number, noise: number): FftWindow {
  const advances = Array.from({ length: TRIED_STARTS + 1 }, (_, i) => (spare * i) / TRIED_STARTS);
  const paths = pathsOf(profile, spare);
  const costs = advances.map((advance) => interference(paths, spare, advance));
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
