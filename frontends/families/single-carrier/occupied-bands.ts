import { wrapCycles } from "../../../common/maths.js";

/** A stretch of spectrum that stands above both its sides. Frequencies are in cycles a sample. */
export interface Band {
  centre: number;
  /** Between the half-power points, which for a single carrier is its symbol rate. */
  width: number;
  /** In standard deviations of what noise alone would show. */
  contrast: number;
}

export const NARROWEST_BINS = 10;
export const WIDEST_SHARE = 0.88;
const WIDTH_STEP = 1.08;
const MIN_CONTRAST = 4.5;
const MAX_BANDS = 12;
/** A band has its edges once a step leaves it this much of its width. */
const SETTLED = 0.95;
const MAX_EDGE_STEPS = 12;
/** Neighbouring bins of a windowed transform are alike, and count as this much of an independent one. */
const INDEPENDENCE = 0.5;

/** Means over any stretch of a spectrum that wraps round, with fractional ends, up to two laps from the first. */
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

/** Cuts down spikes, such as a radio's own at zero, which are narrower than any carrier. */
function withoutSpikes(powers: Float64Array): Float64Array {
  const bins = powers.length;
  const cut = new Float64Array(bins);
  for (let bin = 0; bin < bins; bin++) {
    const beside = Math.max(powers[(bin + bins - 3) % bins], powers[(bin + 3) % bins]);
    cut[bin] = Math.min(powers[bin], 2 * beside);
  }
  return cut;
}

/** The plateaus of one width, with a shoulder on each side, that stand out. All is in bins. */
function fitsOf(spectrum: RunningMean, bins: number, width: number, averages: number): Band[] {
  const weight = 2 * Math.sqrt(0.1 * width * averages * INDEPENDENCE);
  if (weight <= MIN_CONTRAST) return [];
  // The least contrast as a ratio of powers, by which noise is turned away after two means.
  const leastRatio = (weight + MIN_CONTRAST) / (weight - MIN_CONTRAST);
  const fits: Band[] = [];
  for (let centre = 0; centre < bins; centre += Math.max(1, width / 12)) {
    // Each half must stand out by itself, or two carriers with a hole between them would pass for one.
    const lowHalf = spectrum.between(centre - 0.45 * width, centre);
    const below = spectrum.between(centre - 0.66 * width, centre - 0.54 * width);
    if (lowHalf <= leastRatio * below) continue;
    const inside = Math.min(lowHalf, spectrum.between(centre, centre + 0.45 * width));
    const outside = Math.max(below, spectrum.between(centre + 0.54 * width, centre + 0.66 * width));
    const contrast = (weight * (inside - outside)) / (inside + outside);
    if (contrast > MIN_CONTRAST) fits.push({ centre, width, contrast });
  }
  return fits;
}

/** Moves both edges to where the power is half-way between the plateau and that side's floor. */
function withTrueEdges(spectrum: RunningMean, { centre, width, contrast }: Band): Band {
  const [low, high] = [-1, 1].map((side) => {
    const mean = (from: number, to: number): number => {
      const ends = [centre + side * from * width, centre + side * to * width];
      return spectrum.between(Math.min(...ends), Math.max(...ends));
    };
    const plateau = mean(0.05, 0.33);
    const floor = Math.min(mean(0.54, 0.62), mean(0.58, 0.66));
    // An edge is symmetric about that point, so the area under it says where the point is.
    const share = plateau > floor ? (mean(0.28, 0.62) - floor) / (plateau - floor) : 0.5;
    return centre + side * width * (0.28 + 0.34 * Math.min(1, Math.max(0, share)));
  });
  return { centre: (low + high) / 2, width: high - low, contrast };
}

/**
 * A strong, narrow carrier makes far wider fits stand out too, and they close in on it step by step. So would a true
 * fit on one of its own ripples, so a fit that keeps on shrinking counts both ways.
 */
function readingsOf(spectrum: RunningMean, fit: Band): Band[] {
  const near = withTrueEdges(spectrum, withTrueEdges(spectrum, fit));
  let band = near;
  for (let step = 0, before = Infinity; step < MAX_EDGE_STEPS && band.width < SETTLED * before; step++) {
    before = band.width;
    band = withTrueEdges(spectrum, band);
  }
  return band.width < SETTLED ** 2 * near.width && band.width >= NARROWEST_BINS / 2 ? [band, near] : [near];
}

function overlapShare(a: Band, b: Band, bins: number): number {
  const distance = Math.abs(wrapCycles((a.centre - b.centre) / bins)) * bins;
  const overlap = Math.min(a.width, b.width, (a.width + b.width) / 2 - distance);
  return overlap / Math.max(a.width, b.width);
}

/** The carriers that a power spectrum may hold, of any width, the clearest first. */
export function occupiedBands(powers: Float64Array, averages: number): Band[] {
  const bins = powers.length;
  const spectrum = new RunningMean(withoutSpikes(powers));
  let fits: Band[] = [];
  for (let width = NARROWEST_BINS; width < WIDEST_SHARE * bins; width *= WIDTH_STEP)
    fits = fits.concat(fitsOf(spectrum, bins, width, averages));
  fits.sort((a, b) => b.contrast - a.contrast);
  const bands: Band[] = [];
  while (fits.length > 0 && bands.length < MAX_BANDS) {
    const [clearest] = fits;
    const readings = readingsOf(spectrum, clearest);
    bands.push(...readings.filter((band) => bands.every((other) => overlapShare(other, band, bins) < 0.9)));
    fits = fits.filter((fit) => [clearest, ...readings].every((band) => overlapShare(fit, band, bins) < 0.5));
  }
  return bands.map((band) => ({ ...band, centre: wrapCycles(band.centre / bins), width: band.width / bins }));
}
