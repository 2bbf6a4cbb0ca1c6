// What one sweep shows: the floor, the plant's own channels, and interference.
import { clamp, fromDb, toDb } from "../../common/maths.js";
import { frequencyAt, type FrequencyGrid } from "../measurements/measurement.js";
import { indexOfMax, meanOf, quantileOfPart } from "../measurements/statistics.js";
import { type Band, bandsOverlap, type NoiseOptions } from "./options.js";
import { interpolateUnderPlateaus } from "./plateaus.js";
import { runningMedian, runsWhere, withoutHumps } from "./smoothing.js";
import type { Sweep } from "./sweep.js";

/** What is narrower than this is a carrier, and is measured against the bins on both sides. */
const CARRIER_HZ = 200e3;
/** The floor is followed under anything up to the widest SC-QAM channel. */
const MAX_HUMP_HZ = 7.5e6;
const MIN_CHANNEL_HZ = 1.2e6;
const SC_QAM_RATES = [1.28e6, 2.56e6, 5.12e6];
/** The highest of a sweep's slices is about this many times the mean of noise. */
const NOISE_PEAK = 2;
/** A channel's bursts are at least this far over the floor. */
const BURST_RATIO = NOISE_PEAK * fromDb(6);
/** A channel's level changes by at least this ratio between the two sides of its edge. A slope of noise does not. */
const EDGE = { reachHz: 700e3, ratio: fromDb(6) };
/** Something is steady if its mean is less than this many times its quiet level. */
const STEADY_RATIO = 2;
/** A few short bursts have a ragged spectrum, but no bin of it stands this far out. */
const RAGGED_RATIO = fromDb(15);
/** True pauses scatter by less than this from bin to bin. The gaps between a probe's spectral lines scatter by more. */
const MAX_PAUSE_SCATTER = fromDb(1);
/** What is wide, has no edges and is there for less of the time than this is the energy of impulses. */
const MIN_NOISE_DUTY = 0.2;
/** A carrier this strong leaks through the transform's window, over more than `CARRIER_HZ`. */
const LEAKING_DB = 50;
/** Within this share of each end, a sloping floor meets the slope of the radio's filter, and the two make a low hump. */
const SHOULDER = { outerShare: 0.15, minRatio: fromDb(0.5), maxRatio: fromDb(12) };
/** A width is measured this far under the top. */
const WIDTH_RATIO = fromDb(-10);

export interface Interferer {
  frequencyHz: number;
  widthHz: number;
  /** Of its strongest bin over the floor, or of its median bin if it is wide. */
  levelDb: number;
  power: number;
  isCarrier: boolean;
}

export interface BusyChannel {
  band: Band;
  /** The share of the time in which it has bursts. */
  duty: number;
}

export interface Survey {
  floor: Float32Array;
  /** The quiet level without its carriers, humps and all. */
  background: Float32Array;
  interferers: Interferer[];
  channels: BusyChannel[];
}

type Run = [first: number, last: number];

export function bandOf({ frequencyHz, widthHz }: Pick<Interferer, "frequencyHz" | "widthHz">): Band {
  return [frequencyHz - widthHz / 2, frequencyHz + widthHz / 2];
}

class Surveyor {
  readonly floor: Float32Array;
  readonly smooth: Record<"mean" | "peak" | "quiet", Float32Array>;

  constructor(
    private readonly sweep: Sweep,
    private readonly grid: FrequencyGrid,
    private readonly threshold: number,
  ) {
    const bins = sweep.mean.length;
    this.smooth = {
      mean: this.smoothed(sweep.mean),
      peak: this.smoothed(sweep.peak),
      quiet: this.smoothed(sweep.quiet),
    };
    // A radio's own pass band is wider than half its sample rate, and must not count as a hump.
    const humpBins = this.binsIn(MAX_HUMP_HZ, bins / 2);
    this.floor = withoutHumps(this.smooth.quiet, humpBins);
    interpolateUnderPlateaus(this.floor, withoutHumps(this.smooth.mean, humpBins), grid.stepHz);
    this.restoreShoulders();
  }

  /** Where something wide rose over the floor, if only in one slice. */
  wideRuns(): Run[] {
    const { smooth, floor, threshold } = this;
    const isRaised = (k: number): boolean =>
      smooth.peak[k] > BURST_RATIO * floor[k] || smooth.mean[k] > threshold * floor[k];
    return runsWhere(floor.length, this.binsIn(CARRIER_HZ / 2), isRaised);
  }

  carriers(wide: Run[]): Interferer[] {
    const { sweep, smooth, threshold } = this;
    const meanRatios = new Float32Array(sweep.mean.length).fill(threshold);
    for (const [first, last] of wide) meanRatios.fill(Math.max(threshold, RAGGED_RATIO), first, last + 1);
    const pauseLimits = this.pauseLimits();
    const isInMean = (k: number): boolean => sweep.mean[k] > meanRatios[k] * smooth.mean[k];
    const isInPauses = (k: number): boolean => sweep.quiet[k] > pauseLimits[k];
    return runsWhere(meanRatios.length, 1, (k) => isInMean(k) || isInPauses(k)).map(([first, last]) => {
      const curve = isInMean(first + indexOfMax(sweep.mean.subarray(first, last + 1))) ? "mean" : "quiet";
      const start = Math.max(0, first - 1);
      const excess = sweep[curve]
        .slice(start, last + 2)
        .map((power, i) => Math.max(0, power - smooth[curve][start + i]));
      const top = indexOfMax(excess);
      const level = 1 + excess[top] / this.floor[start + top];
      return { ...this.measure(excess, start, excess[top]), levelDb: toDb(level), isCarrier: true };
    });
  }

  /** Undefined if its mean is not over the threshold, or if it is only the energy of impulses. */
  wideInterferer([first, last]: Run): Interferer | undefined {
    const excess = this.smooth.mean
      .slice(first, last + 1)
      .map((power, i) => Math.max(0, power - this.floor[first + i]));
    const usual = quantileOfPart(excess, 0, excess.length, 0.5);
    const level = 1 + usual / this.floor[(first + last) >> 1];
    const isLasting = this.dutyOf([first, last]) >= MIN_NOISE_DUTY;
    if (level < this.threshold || !isLasting || !(usual > 0)) return undefined;
    return { ...this.measure(excess, first, usual), levelDb: toDb(level), isCarrier: false };
  }

  /** A channel has edges. It comes in bursts, or else has the width of a DOCSIS channel. */
  channel(run: Run): BusyChannel | undefined {
    const band: Band = [frequencyAt(this.grid, run[0] - 0.5), frequencyAt(this.grid, run[1] + 0.5)];
    const widthHz = band[1] - band[0];
    const isDocsis =
      widthHz > 6.4e6 || SC_QAM_RATES.some((rate) => widthHz > 0.97 * rate && widthHz < 1.3 * rate);
    const duty = this.dutyOf(run);
    return widthHz >= MIN_CHANNEL_HZ && this.hasEdges(run) && (duty < 1 || isDocsis)
      ? { band, duty }
      : undefined;
  }

  /** The quiet level over which a bin has a carrier. Where the pauses are no true ones, it must stand out further. */
  private pauseLimits(): Float32Array {
    const { sweep, smooth, threshold } = this;
    const reach = this.binsIn(CARRIER_HZ, sweep.quiet.length / 8);
    // A median at a channel's edge is that of neither side.
    const around = (values: Float32Array, k: number): number =>
      Math.max(values[Math.max(0, k - reach)], values[k], values[Math.min(values.length - 1, k + reach)]);
    const scatter = this.smoothed(
      sweep.quiet.map((power, k) => Math.max(power / smooth.quiet[k], smooth.quiet[k] / power)),
    );
    return smooth.quiet.map((usual, k) => {
      if (around(scatter, k) <= MAX_PAUSE_SCATTER) return threshold * usual;
      const raggedLimit = Math.max(threshold, RAGGED_RATIO) * around(smooth.quiet, k);
      return Math.min(raggedLimit, threshold * around(smooth.mean, k));
    });
  }

  private smoothed(values: Float32Array): Float32Array {
    return runningMedian(values, this.binsIn(CARRIER_HZ, values.length / 8));
  }

  private restoreShoulders(): void {
    const { floor } = this;
    const close = withoutHumps(this.smooth.quiet, this.binsIn(MIN_CHANNEL_HZ, floor.length / 2));
    const outer = SHOULDER.outerShare * floor.length;
    for (const [first, last] of runsWhere(floor.length, 0, (k) => close[k] > SHOULDER.minRatio * floor[k])) {
      const hump = close.subarray(first, last + 1);
      const isLow = hump.every((power, i) => power < SHOULDER.maxRatio * floor[first + i]);
      if (isLow && (first < outer || last > floor.length - outer) && !this.hasEdges([first, last]))
        floor.set(hump, first);
    }
  }

  private dutyOf([first, last]: Run): number {
    const { mean, quiet } = this.smooth;
    const middleOf = (values: Float32Array): number => quantileOfPart(values, first, last + 1, 0.5);
    const duty = meanOf(this.sweep.duty.subarray(first, last + 1));
    const isRaisedInPauses = middleOf(quiet) > STEADY_RATIO * middleOf(this.floor);
    return isRaisedInPauses && middleOf(mean) < STEADY_RATIO * middleOf(quiet) ? 1 : duty;
  }

  /** An end of the recording's band is no edge, and does not count against the other. */
  private hasEdges([first, last]: Run): boolean {
    const { peak } = this.smooth;
    const reach = this.binsIn(EDGE.reachHz, (last - first) / 2);
    const steps = [
      [first + reach, first - reach],
      [last - reach, last + reach],
    ].filter(([, outside]) => outside >= 0 && outside < peak.length);
    return steps.length > 0 && steps.every(([inside, outside]) => peak[inside] > EDGE.ratio * peak[outside]);
  }

  private measure(
    excess: Float32Array,
    start: number,
    top: number,
  ): Pick<Interferer, "frequencyHz" | "widthHz" | "power"> {
    const total = excess.reduce((sum, power) => sum + power, 0);
    const centre = excess.reduce((sum, power, i) => sum + power * i, 0) / total;
    const isWithin = (power: number): boolean => power >= WIDTH_RATIO * top;
    const width = excess.findLastIndex(isWithin) - excess.findIndex(isWithin) + 1;
    return {
      frequencyHz: frequencyAt(this.grid, start + centre),
      widthHz: width * this.grid.stepHz,
      power: total / this.floor.length,
    };
  }

  private binsIn(hertz: number, max = Infinity): number {
    return Math.round(clamp(hertz / this.grid.stepHz, 1, Math.max(1, max)));
  }
}

/** `known` are the channels that were given or seen before. Nothing wide in them is taken for interference. */
export function surveyOf(
  sweep: Sweep,
  grid: FrequencyGrid,
  { ingressDb }: NoiseOptions,
  known: Band[],
): Survey {
  const surveyor = new Surveyor(sweep, grid, fromDb(ingressDb));
  const runs = surveyor.wideRuns();
  const carriers = surveyor.carriers(runs);
  const isExplained = (wide: Interferer): boolean =>
    known.some(([low, high]) => wide.frequencyHz > low && wide.frequencyHz < high) ||
    carriers.some(
      (each) => each.levelDb > wide.levelDb + LEAKING_DB && bandsOverlap(bandOf(each), bandOf(wide)),
    );
  const channels = runs.map((run) => surveyor.channel(run));
  const wide = runs.flatMap((run, i) => (channels[i] ? [] : (surveyor.wideInterferer(run) ?? [])));
  return {
    floor: surveyor.floor,
    background: surveyor.smooth.quiet,
    interferers: [...carriers, ...wide.filter((each) => !isExplained(each))],
    channels: channels.filter((channel) => channel !== undefined),
  };
}
