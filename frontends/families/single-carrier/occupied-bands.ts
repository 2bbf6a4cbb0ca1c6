import { clamp, wrapCycles } from "../../../common/maths.js";

/** A stretch of spectrum that stands above both its sides. Frequencies are in cycles a sample. */
export interface OccupiedBand {
  centre: number;
  /** The width between the half-power points, which for a single carrier is its symbol rate. */
  width: number;
  /** The band's height above its sides, in standard deviations of the PSD estimate. */
  contrast: number;
}

export const MIN_BAND_BINS = 10;
export const MAX_BAND_SHARE = 0.88;
const WIDTH_STEP = 1.08;
const MIN_CONTRAST = 4.5;
const MAX_BANDS = 12;
/** A band's edges have converged once a step leaves it this share of its width. */
const CONVERGED_SHARE = 0.95;
const MAX_EDGE_STEPS = 12;
/** Neighbouring bins of a windowed FFT are correlated, so each counts as this much of an independent one. */
const INDEPENDENCE = 0.5;

/** Gives the mean over any stretch of a periodic spectrum. The ends may be fractional, and up to two periods outside it. */
class RunningMean {
  private readonly totals: Float64Array;
  private readonly origin: number;

  constructor(values: Float64Array) {
    this.origin = 2 * values.length + 0.5;
    this.totals = new Float64Array(5 * values.length + 1);
    for (let k = 0; k < 5 * values.length; k++)
      this.totals[k + 1] = this.totals[k] + values[k % values.length];
  }

  between(from: number, to: number): number {
    return (this.upTo(this.origin + to) - this.upTo(this.origin + from)) / (to - from);
  }

  private upTo(position: number): number {
    const bin = position | 0;
    return this.totals[bin] + (position - bin) * (this.totals[bin + 1] - this.totals[bin]);
  }
}

/** Clips spikes that are narrower than any carrier, such as a radio's DC offset. */
function withoutSpikes(powers: Float64Array): Float64Array {
  const bins = powers.length;
  const cut = new Float64Array(bins);
  for (let bin = 0; bin < bins; bin++) {
    const beside = Math.max(powers[(bin + bins - 3) % bins], powers[(bin + 3) % bins]);
    cut[bin] = Math.min(powers[bin], 2 * beside);
  }
  return cut;
}

/** Finds the plateaus of one width that stand above a shoulder on each side. Frequencies are in bins. */
function fitsOf(spectrum: RunningMean, bins: number, width: number, averages: number): OccupiedBand[] {
  const weight = 2 * Math.sqrt(0.1 * width * averages * INDEPENDENCE);
  if (weight <= MIN_CONTRAST) return [];
  // The contrast threshold as a power ratio, which rejects most noise after only two means.
  const minRatio = (weight + MIN_CONTRAST) / (weight - MIN_CONTRAST);
  const fits: OccupiedBand[] = [];
  for (let centre = 0; centre < bins; centre += Math.max(1, width / 12)) {
    // Each half must stand out by itself, or two carriers with a hole between them would pass for one.
    const lowHalf = spectrum.between(centre - 0.45 * width, centre);
    const below = spectrum.between(centre - 0.66 * width, centre - 0.54 * width);
    if (lowHalf <= minRatio * below) continue;
    const inside = Math.min(lowHalf, spectrum.between(centre, centre + 0.45 * width));
    const outside = Math.max(below, spectrum.between(centre + 0.54 * width, centre + 0.66 * width));
    const contrast = (weight * (inside - outside)) / (inside + outside);
    if (contrast > MIN_CONTRAST) fits.push({ centre, width, contrast });
  }
  return fits;
}

/** Moves both edges to where the power is half-way between the plateau and that side's floor. */
function withTrueEdges(spectrum: RunningMean, { centre, width, contrast }: OccupiedBand): OccupiedBand {
  const [low, high] = [-1, 1].map((side) => {
    const mean = (from: number, to: number): number => {
      const ends = [centre + side * from * width, centre + side * to * width];
      return spectrum.between(Math.min(...ends), Math.max(...ends));
    };
    const plateau = mean(0.05, 0.33);
    const floor = Math.min(mean(0.54, 0.62), mean(0.58, 0.66));
    // An edge is antisymmetric about its half-power point, so the area under it locates that point.
    const share = plateau > floor ? (mean(0.28, 0.62) - floor) / (plateau - floor) : 0.5;
    return centre + side * width * (0.28 + 0.34 * clamp(share, 0, 1));
  });
  return { centre: (low + high) / 2, width: high - low, contrast };
}

/**
 * A strong, narrow carrier makes far wider fits stand out too, and these converge on it step by step. A true fit can
 * likewise converge on one of its own ripples, so a fit that keeps shrinking is returned at both widths.
 */
function refinementsOf(spectrum: RunningMean, fit: OccupiedBand): OccupiedBand[] {
  const near = withTrueEdges(spectrum, withTrueEdges(spectrum, fit));
  let band = near;
  for (
    let step = 0, before = Infinity;
    step < MAX_EDGE_STEPS && band.width < CONVERGED_SHARE * before;
    step++
  ) {
    before = band.width;
    band = withTrueEdges(spectrum, band);
  }
  return band.width < CONVERGED_SHARE ** 2 * near.width && band.width >= MIN_BAND_BINS / 2
    ? [band, near]
    : [near];
}

function overlapShare(a: OccupiedBand, b: OccupiedBand, bins: number): number {
  const distance = Math.abs(wrapCycles((a.centre - b.centre) / bins)) * bins;
  const overlap = Math.min(a.width, b.width, (a.width + b.width) / 2 - distance);
  return overlap / Math.max(a.width, b.width);
}

/** Finds candidate carriers of any width in a PSD, in order of falling contrast. */
export function occupiedBands(powers: Float64Array, averages: number): OccupiedBand[] {
  const bins = powers.length;
  const spectrum = new RunningMean(withoutSpikes(powers));
  let fits: OccupiedBand[] = [];
  for (let width = MIN_BAND_BINS; width < MAX_BAND_SHARE * bins; width *= WIDTH_STEP)
    fits = fits.concat(fitsOf(spectrum, bins, width, averages));
  fits.sort((a, b) => b.contrast - a.contrast);
  const bands: OccupiedBand[] = [];
  while (fits.length > 0 && bands.length < MAX_BANDS) {
    const [clearest] = fits;
    const refined = refinementsOf(spectrum, clearest);
    bands.push(...refined.filter((band) => bands.every((other) => overlapShare(other, band, bins) < 0.9)));
    fits = fits.filter((fit) => [clearest, ...refined].every((band) => overlapShare(fit, band, bins) < 0.5));
  }
  return bands.map((band) => ({ ...band, centre: wrapCycles(band.centre / bins), width: band.width / bins }));
}
