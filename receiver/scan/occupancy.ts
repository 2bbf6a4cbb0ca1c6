// Divides a power spectrum into occupied bands, each of which may be one carrier.
import { best, fromDb, median, range } from "../../common/maths.js";
import { PowerSpectrum } from "../../frontends/dsp/spectrum.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { type Capture, replay } from "./capture.js";

const BINS = 4096;
const MAX_AVERAGES = 1000;
/** A median over this many bins on each side removes tones and the radio's DC spike. */
const SMOOTHING = 3;
const MIN_BINS = 6;
/** The noise floor is this quantile of the bins. It is low because a full cable has few empty ones. */
const FLOOR_SHARE = 0.03;
/** A radio's own filter falls off beyond this share of its band. */
export const FLAT_SHARE = 0.9;
const CLEARANCE = fromDb(2.5);
const VALLEY = fromDb(3);

/** Frequencies are in cycles per sample. The width is between the half-power points. */
export interface OccupiedBand {
  centre: number;
  width: number;
  /** The edge of the recording cuts it off. */
  isCut: boolean;
  /** The two sides of its deepest valley, if any. A valley may separate two carriers, or be an echo's notch. */
  parts: OccupiedBand[];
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

function runningMax(values: Float64Array): Float64Array {
  let max = 0;
  return values.map((value) => (max = Math.max(max, value)));
}

function bandOf(levels: Float64Array, from: number, to: number, floor: number): OccupiedBand {
  const own = levels.subarray(from, to);
  const below = runningMax(own);
  const above = runningMax(own.toReversed()).reverse();
  const depthAt = (k: number): number => Math.min(below[k], above[k]) / own[k];
  const inner = range(MIN_BINS, own.length - 1 - MIN_BINS);
  const valley = inner.length > 0 ? from + best(inner, depthAt) : undefined;
  const isParted = valley !== undefined && depthAt(valley - from) > VALLEY;
  const parts = isParted ? [bandOf(levels, from, valley, floor), bandOf(levels, valley, to, floor)] : [];
  const plateau = median(own.filter((level) => level > below[own.length - 1] / 20));
  const isHigh = (level: number): boolean => level >= (plateau + floor) / 2;
  const low = from + own.findIndex(isHigh);
  const high = from + own.findLastIndex(isHigh);
  const isCut = low <= SMOOTHING || high >= BINS - 1 - SMOOTHING;
  return { centre: (low + high) / 2 / BINS - 1 / 2, width: (high - low + 1) / BINS, isCut, parts };
}

export function occupiedBandsOf(powers: Float64Array): OccupiedBand[] {
  const levels = powers.map((_, k) => median(powers.subarray(Math.max(0, k - SMOOTHING), k + SMOOTHING + 1)));
  const edge = Math.round((BINS * (1 - FLAT_SHARE)) / 2);
  const floor = levels.slice(edge, -edge).sort()[Math.floor(FLOOR_SHARE * BINS)];
  const bands: OccupiedBand[] = [];
  for (let from = 0, k = 0; k <= BINS; k++) {
    if (k < BINS && levels[k] > CLEARANCE * floor) continue;
    if (k - from >= MIN_BINS) bands.push(bandOf(levels, from, k, floor));
    from = k + 1;
  }
  return bands;
}
