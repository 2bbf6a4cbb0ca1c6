// Divides a power spectrum into occupied bands, each of which may be one carrier.
import { best, clamp, fromDb, median, range } from "../../common/maths.js";
import type { PowerSpectrum } from "../../frontends/dsp/spectrum.js";

/** A median over this many bins on each side removes tones and the radio's DC spike. */
const MIN_SMOOTHING = 3;
/** A short recording is smoothed over more bins, until each side has this many values. Its noise would split a carrier. */
const SMOOTHED_VALUES = 400;
/** The noise floor is this quantile of the bins. It is low because a full cable has few empty ones. */
const FLOOR_SHARE = 0.03;
/** A radio's own filter falls off beyond this share of its band. */
export const FLAT_SHARE = 0.9;
const CLEARANCE = fromDb(2.5);
/** The most robust modes are received under the noise, and raise its level by little more than this. */
const FAINT_CLEARANCE = fromDb(1.5);
const VALLEY = fromDb(3);
/** An echo's ripple seldom reaches this depth, and the gap between two carriers seldom falls short of it. */
export const RIPPLE = fromDb(6);
const MIN_CRESTS_SHARE = 0.3;
/** A radio's notch at its centre is narrower than this share of its band on each side. */
const DC_NOTCH_SHARE = 0.003;

export interface Spectrum {
  /** The power in each bin, from the lowest frequency up. */
  powers: Float64Array;
  averages: number;
}

interface SmoothSpectrum {
  levels: Float64Array;
  floor: number;
  /** The bins on each side that a level rests on. No band is narrower than twice this. */
  smoothing: number;
}

/** Frequencies are in cycles per sample. The width is between the half-power points. */
export interface OccupiedBand {
  centre: number;
  width: number;
  /** Its PSD over the noise floor's. */
  contrast: number;
  /** The edge of the recording cuts it off. */
  isCut: boolean;
  /** The two sides of its deepest valley, if any. A valley may separate two carriers, or be an echo's notch. */
  parts: OccupiedBand[];
  /** The lower of the two sides' peaks over that valley. */
  valleyDepth: number;
}

export interface Occupancy extends SmoothSpectrum {
  bands: OccupiedBand[];
  /** The bands that a lower threshold finds. They include the others, and may be only a radio's own ripple. */
  faintBands: OccupiedBand[];
}

export const leavesOf = (band: OccupiedBand): OccupiedBand[] =>
  band.parts.length > 0 ? band.parts.flatMap(leavesOf) : [band];

/** The bins add up to the mean power. */
export function spectrumIn(psd: PowerSpectrum): Spectrum {
  const { bins, averages } = psd;
  const powers = psd.powers();
  return { powers: powers.map((_, k) => powers[(k + bins / 2) % bins] / bins), averages };
}

function runningMax(values: Float64Array): Float64Array {
  let max = 0;
  return values.map((value) => (max = Math.max(max, value)));
}

function bandOf(spectrum: SmoothSpectrum, from: number, to: number): OccupiedBand {
  const { levels, floor, smoothing } = spectrum;
  const bins = levels.length;
  const own = levels.subarray(from, to);
  const below = runningMax(own);
  const above = runningMax(own.toReversed()).reverse();
  const depthAt = (k: number): number => Math.min(below[k], above[k]) / own[k];
  const inner = range(2 * smoothing, own.length - 1 - 2 * smoothing);
  const valley = inner.length > 0 ? from + best(inner, depthAt) : undefined;
  const valleyDepth = valley === undefined ? 1 : depthAt(valley - from);
  const isParted = valley !== undefined && valleyDepth > VALLEY;
  const parts = isParted ? [bandOf(spectrum, from, valley), bandOf(spectrum, valley, to)] : [];
  const plateau = median(own.filter((level) => level > below[own.length - 1] / 20));
  const isHigh = (level: number): boolean => level >= (plateau + floor) / 2;
  const low = from + own.findIndex(isHigh);
  const high = from + own.findLastIndex(isHigh);
  const isCut = low <= smoothing || high >= bins - 1 - smoothing;
  return {
    centre: (low + high) / 2 / bins - 1 / 2,
    width: (high - low + 1) / bins,
    contrast: plateau / floor,
    isCut,
    parts,
    valleyDepth,
  };
}

function sortedFlatPart(levels: Float64Array): Float64Array {
  const edge = Math.round((levels.length * (1 - FLAT_SHARE)) / 2);
  return levels.slice(edge, -edge).sort();
}

function smoothed({ powers, averages }: Spectrum): SmoothSpectrum {
  const bins = powers.length;
  const smoothing = Math.round(clamp(SMOOTHED_VALUES / averages, MIN_SMOOTHING, bins / 32));
  const levels = powers.map((_, k) => median(powers.subarray(Math.max(0, k - smoothing), k + smoothing + 1)));
  return { levels, smoothing, floor: sortedFlatPart(levels)[Math.floor(FLOOR_SHARE * bins)] };
}

/** A band must reach the clearance, and lasts until it falls to half of it in dB. Noise would split a weak one otherwise. */
function bandsOf(spectrum: SmoothSpectrum, clearance = CLEARANCE): OccupiedBand[] {
  const { levels, floor, smoothing } = spectrum;
  const edgeLevel = Math.sqrt(clearance) * floor;
  const bands: OccupiedBand[] = [];
  for (let from = 0, clearBins = 0, k = 0; k <= levels.length; k++) {
    if (levels[k] > clearance * floor) clearBins++;
    if (levels[k] > edgeLevel) continue;
    if (clearBins >= 2 * smoothing) bands.push(bandOf(spectrum, from, k));
    from = k + 1;
    clearBins = 0;
  }
  return bands;
}

function clearBandsOf(spectrum: SmoothSpectrum): OccupiedBand[] {
  const bands = bandsOf(spectrum);
  const lowest = Math.min(...spectrum.levels);
  // One carrier that fills the flat part of the band is taken for the floor, and the crests of its ripple for carriers.
  const areCrests =
    bands.every(({ contrast }) => contrast < RIPPLE) &&
    bands.reduce((total, { width }) => total + width, 0) > MIN_CRESTS_SHARE &&
    spectrum.floor > RIPPLE * RIPPLE * lowest;
  return areCrests ? bandsOf({ ...spectrum, floor: RIPPLE * lowest }) : bands;
}

/**
 * A full band has too few empty bins, so its weakest carrier is taken for the floor. Unlike noise, that carrier has a
 * deeper gap on each side, and the floor is then the deepest gap's level.
 */
function withFloorInGaps(spectrum: SmoothSpectrum): SmoothSpectrum {
  const lowered = { ...spectrum, floor: sortedFlatPart(spectrum.levels)[0] };
  if (VALLEY * lowered.floor >= spectrum.floor) return spectrum;
  const leaves = bandsOf(lowered).flatMap(leavesOf);
  const isHidden = ({ centre, width, contrast, isCut }: OccupiedBand): boolean => {
    const endsAtNotch = Math.abs(Math.abs(centre) - width / 2) < DC_NOTCH_SHARE;
    return contrast * lowered.floor < CLEARANCE * spectrum.floor && !isCut && !endsAtNotch;
  };
  const hiddenShare = leaves.filter(isHidden).reduce((total, { width }) => total + width, 0);
  return leaves.length > 1 && hiddenShare > FLOOR_SHARE / 2 ? lowered : spectrum;
}

export function occupiedBandsOf(measured: Spectrum): OccupiedBand[] {
  return clearBandsOf(smoothed(measured));
}

export function occupancyOf(measured: Spectrum): Occupancy {
  const spectrum = withFloorInGaps(smoothed(measured));
  return { ...spectrum, bands: clearBandsOf(spectrum), faintBands: bandsOf(spectrum, FAINT_CLEARANCE) };
}
