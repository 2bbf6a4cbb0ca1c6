// Divides a spectrum into the stretches that may each be one carrier.
import { best, fromDb, median, range } from "../../common/maths.js";
import { PowerSpectrum } from "../../frontends/dsp/spectrum.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { type Capture, replay } from "./capture.js";

const BINS = 4096;
const MAX_AVERAGES = 1000;
/** A median over so many bins each side takes out tones, and the radio's own spike. */
const SMOOTHING = 3;
const NARROWEST_BINS = 6;
/** The floor is the level that this share of the bins are under: a full cable has little else. */
const FLOOR_SHARE = 0.03;
/** A radio's own filter falls off beyond this share of its band. */
export const FLAT_SHARE = 0.9;
const CLEARANCE = fromDb(2.5);
const VALLEY = fromDb(3);

/** In cycles a sample. The width is between the half-power points. */
export interface Stretch {
  centre: number;
  width: number;
  /** The recording's edge cuts it. */
  isCut: boolean;
  /** What it falls into at its deepest valley, if it has one. That may part two carriers, or be an echo's notch. */
  parts: Stretch[];
}

/** The power in each bin, from the lowest frequency up. */
export function spectrumOf(captured: Capture): Float64Array {
  return Arena.scoped((arena) => {
    const spectrum = new PowerSpectrum(arena, BINS);
    replay(
      captured,
      (samples) => spectrum.add(samples),
      () => spectrum.averages < MAX_AVERAGES,
    );
    const powers = spectrum.powers();
    return powers.map((_, k) => powers[(k + BINS / 2) % BINS] / BINS);
  });
}

function runningMost(values: Float64Array): Float64Array {
  let most = 0;
  return values.map((value) => (most = Math.max(most, value)));
}

function stretchOf(levels: Float64Array, from: number, to: number, floor: number): Stretch {
  const own = levels.subarray(from, to);
  const below = runningMost(own);
  const above = runningMost(own.toReversed()).reverse();
  const depthAt = (k: number): number => Math.min(below[k], above[k]) / own[k];
  const inner = range(NARROWEST_BINS, own.length - 1 - NARROWEST_BINS);
  const valley = inner.length > 0 ? from + best(inner, depthAt) : undefined;
  const isParted = valley !== undefined && depthAt(valley - from) > VALLEY;
  const parts = isParted
    ? [stretchOf(levels, from, valley, floor), stretchOf(levels, valley, to, floor)]
    : [];
  const plateau = median(own.filter((level) => level > below[own.length - 1] / 20));
  const isHigh = (level: number): boolean => level >= (plateau + floor) / 2;
  const low = from + own.findIndex(isHigh);
  const high = from + own.findLastIndex(isHigh);
  const isCut = low <= SMOOTHING || high >= BINS - 1 - SMOOTHING;
  return { centre: (low + high) / 2 / BINS - 1 / 2, width: (high - low + 1) / BINS, isCut, parts };
}

export function stretchesOf(powers: Float64Array): Stretch[] {
  const levels = powers.map((_, k) => median(powers.subarray(Math.max(0, k - SMOOTHING), k + SMOOTHING + 1)));
  const edge = Math.round((BINS * (1 - FLAT_SHARE)) / 2);
  const floor = levels.slice(edge, -edge).sort()[Math.floor(FLOOR_SHARE * BINS)];
  const stretches: Stretch[] = [];
  for (let from = 0, k = 0; k <= BINS; k++) {
    if (k < BINS && levels[k] > CLEARANCE * floor) continue;
    if (k - from >= NARROWEST_BINS) stretches.push(stretchOf(levels, from, k, floor));
    from = k + 1;
  }
  return stretches;
}
