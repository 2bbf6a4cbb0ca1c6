import type { Arena } from "../../kernels/arena.js";
import { best, range, TWO_PI } from "../maths.js";
import { RampFilter, type Wander } from "../ramp-filter.js";
import { type Course, type FrameSymbols, type PhaseFit, PhaseFitter } from "./phase-fitter.js";
import type { Evidence } from "./phase-trellis.js";

/** The degrees of phase noise tried, in radians² a symbol: from a laboratory's oscillator to a poor LNB's. */
const PHASE_NOISES = [1e-7, 1e-6, 6e-6, 3e-5, 1.2e-4, 4e-4];
const ALL_LEVELS = range(0, PHASE_NOISES.length - 1);
const SEARCH_LEVELS = [0, 2, 4];
const PROBE_EVERY_FRAMES = 8;
/** What another degree of phase noise must gain, in nats, to replace the one in use. */
const LEVEL_CHANGE_COST = 1.5;
/** What a course must gain to replace the tracked one. */
const COURSE_CHANGE_COST = 5;
/** With this much confirming evidence, no other course is tried. */
const CONVINCING_NATS = 8;
const FREQUENCY_WANDER: Wander = { value: 1e-16, slope: 1e-25 };
const MOST_DRIFT_HZ_PER_SECOND = 5000;
const BREAK_SURPRISE = 5;
/** Searches are paid for from an allowance of trials, so that a hopeless signal cannot slow reception down. */
const TRIALS_PER_SECOND = 1000;
const MOST_SAVED_TRIALS = 3000;

/** The frequencies that the known symbols at a frame's two ends show, each by itself, in cycles a symbol. */
export interface EndFrequencies {
  first: number;
  last: number;
  /** Of each. */
  variance: number;
}

interface Trial {
  course: Course;
  level: number;
  evidence: Evidence;
  /** The logarithm of how likely the course was beforehand. */
  prior: number;
  tracked: boolean;
}

const scoreOf = (trial: Trial): number => trial.evidence.total + trial.prior;

/**
 * Follows a carrier from frame to frame. The phases at a frame's two ends leave one whole number open: the cycles
 * turned between them. It is usually the one predicted; when the data does not confirm that, all are tried.
 */
export class CarrierTracker {
  private readonly fitter: PhaseFitter;
  private readonly mostDrift: number;
  /** The frequency at `position`, and its drift. */
  private filter?: RampFilter;
  private position = 0;
  private level = 0;
  private frames = 0;
  private allowance = MOST_SAVED_TRIALS;

  constructor(
    arena: Arena,
    mostSegments: number,
    private readonly symbolRate: number,
  ) {
    this.fitter = new PhaseFitter(arena, mostSegments);
    this.mostDrift = MOST_DRIFT_HZ_PER_SECOND / symbolRate ** 2;
  }

  /** Writes the phase at each segment bound of the frame that starts at symbol `position`. Returns its frequency. */
  track(frame: FrameSymbols, position: number, ends: EndFrequencies, phases: Float64Array): number {
    const { span } = frame.segments;
    this.filter?.advance(position + span / 2 - this.position, FREQUENCY_WANDER);
    this.position = position + span / 2;
    this.allowance = Math.min(
      MOST_SAVED_TRIALS,
      this.allowance + (TRIALS_PER_SECOND * span) / this.symbolRate,
    );
    const chosen = this.choose(frame, ends, phases);
    const fit = this.fitter.fit(frame, chosen.course, PHASE_NOISES[chosen.level], phases);
    this.level = chosen.level;
    this.learn(chosen, fit, span);
    return fit.frequency;
  }

  private choose(frame: FrameSymbols, ends: EndFrequencies, scratch: Float64Array): Trial {
    if (!this.filter) return this.search(frame, ends, scratch);
    let trial = this.predict(frame, this.filter);
    const convincing = (): boolean => trial.evidence.confirming >= CONVINCING_NATS;
    if (!frame.segments.known.includes(0)) return trial;
    if (this.frames++ % PROBE_EVERY_FRAMES === 0 || !convincing()) {
      trial = this.withBestLevel(frame, trial, convincing() ? [this.level - 1, this.level + 1] : ALL_LEVELS);
    }
    if (convincing() || this.allowance <= 0) return trial;
    return best([trial, this.search(frame, ends, scratch)], scoreOf);
  }

  private predict(frame: FrameSymbols, filter: RampFilter): Trial {
    const { span } = frame.segments;
    const variance = filter.valueVariance + (PHASE_NOISES[this.level] * span + 0.3) / (TWO_PI * span) ** 2;
    const courses = this.coursesAround(frame, { frequency: filter.value, drift: filter.slope }, variance, 8);
    const trials = courses.map((course) => ({
      ...this.attempt(frame, course, this.level, -((course.frequency - filter.value) ** 2) / (2 * variance)),
      tracked: true,
    }));
    return best(trials, scoreOf);
  }

  private search(frame: FrameSymbols, ends: EndFrequencies, scratch: Float64Array): Trial {
    const frequency = (ends.first + ends.last) / 2;
    const variance = ends.variance / 2;
    const sweep = (drift: number, levels: number[]): Trial[] =>
      this.coursesAround(frame, { frequency, drift }, 2 * variance, 150).flatMap((course) => {
        const prior = -((course.frequency - frequency) ** 2) / (2 * variance) - COURSE_CHANGE_COST;
        this.allowance -= levels.length;
        return levels.map((level) => this.attempt(frame, course, level, prior));
      });
    const steady = sweep(0, SEARCH_LEVELS);
    const drifting = this.plausibleDrifts(frame.segments.span, ends).flatMap((drift) => sweep(drift, [4]));
    const found = this.withBestLevel(frame, best([...steady, ...drifting], scoreOf), ALL_LEVELS);
    return this.straightened(frame, found, scratch);
  }

  /** Drifts that each bow the phase by one more cycle, as far as the frame's ends and a real oscillator allow. */
  private plausibleDrifts(span: number, ends: EndFrequencies): number[] {
    const step = 8 / span ** 2;
    const middle = Math.round((ends.last - ends.first) / span / step);
    const reach = Math.min(10, Math.ceil((3 * Math.sqrt(2 * ends.variance)) / span / step));
    const drifts = range(middle - reach, middle + reach).map((steps) => steps * step);
    return drifts.filter((drift) => drift !== 0 && Math.abs(drift) <= this.mostDrift);
  }

  /** What was taken for phase noise may be a drift, or a frequency some cycles off. */
  private straightened(frame: FrameSymbols, trial: Trial, scratch: Float64Array): Trial {
    const fit = this.fitter.fit(frame, trial.course, PHASE_NOISES[trial.level], scratch);
    const drift = Math.abs(fit.drift) <= this.mostDrift ? fit.drift : trial.course.drift;
    const course = { drift, frequency: this.fitter.anchored(frame, { frequency: fit.frequency, drift }) };
    const straighter = this.attempt(frame, course, trial.level, trial.prior - LEVEL_CHANGE_COST);
    return best([trial, this.withBestLevel(frame, straighter, ALL_LEVELS)], scoreOf);
  }

  /** One course for each whole number of cycles within three standard deviations, and `most` each side. */
  private coursesAround(frame: FrameSymbols, around: Course, variance: number, most: number): Course[] {
    const { span } = frame.segments;
    const nearest = this.fitter.anchored(frame, around);
    const reach = Math.min(most, Math.round(3 * Math.sqrt(variance) * span));
    return range(-reach, reach).map((cycles) => ({
      frequency: nearest + cycles / span,
      drift: around.drift,
    }));
  }

  private withBestLevel(frame: FrameSymbols, trial: Trial, levels: number[]): Trial {
    const others = levels
      .filter((level) => level !== trial.level && level in PHASE_NOISES)
      .map((level) => ({ ...this.attempt(frame, trial.course, level, trial.prior), tracked: trial.tracked }));
    return best([trial, ...others], (each) => scoreOf(each) - (each === trial ? 0 : LEVEL_CHANGE_COST));
  }

  private attempt(frame: FrameSymbols, course: Course, level: number, prior: number): Trial {
    const evidence = this.fitter.evidence(frame, course, PHASE_NOISES[level]);
    return { course, level, evidence, prior, tracked: false };
  }

  private learn(trial: Trial, fit: PhaseFit, span: number): void {
    const { filter } = this;
    const error = fit.frequency - (filter?.value ?? 0);
    if (filter && trial.tracked && filter.surprise(error, fit.frequencyVariance) < BREAK_SURPRISE) {
      filter.correct(error, fit.frequencyVariance);
    } else if (!filter || trial.evidence.confirming > 0) {
      const driftVariance = Math.min(this.mostDrift, 2 / span ** 2) ** 2;
      this.filter = new RampFilter(fit.frequency, fit.frequencyVariance, trial.course.drift, driftVariance);
    }
  }
}
