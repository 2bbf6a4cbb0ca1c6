import type { Arena } from "../../kernels/arena.js";
import { best, clamp, range, TWO_PI } from "../../../common/maths.js";
import { KalmanFilter, type ProcessNoise } from "../kalman-filter.js";
import type { HarmonicTable } from "./harmonics.js";
import { type Course, type FrameSymbols, type PhaseFit, PhaseFitter } from "./phase-fitter.js";
import { ALL_LEVELS, PHASE_NOISES, PhaseNoiseBelief } from "./phase-noise.js";
import type { Evidence } from "./phase-trellis.js";

const SEARCH_LEVELS = [0, 2, 4];
const DRIFT_SEARCH_LEVEL = 4;
/** A frame with this much confirming evidence, in nats, needs no second opinion. */
const CONVINCING_NATS = 8;
/** Weaker frames add their evidence up to this. While it lasts, the course is trusted and dear to replace. */
const FULL_TRUST_NATS = 24;
/** Less than a true course gains from the most taciturn frame, a short one of 16APSK at 6 dB. */
const TRUST_DECAY_NATS = 0.1;
/** What any change of course must gain. */
const CHANGE_COST_NATS = 2;
/** After a frame with this much, so many more take the cheap way, as long as they keep this share of its sharpness. */
const CLEAN_NATS = 100;
const COASTED_FRAMES = 15;
const CLEAN_SHARPNESS = 0.85;
const FREQUENCY_WANDER: ProcessNoise = { value: 1e-16, slope: 1e-25 };
const MAX_DRIFT_HZ_PER_SECOND = 5000;
const BREAK_SURPRISE = 5;
/** Searches are paid for from an allowance of trials, so that a hopeless signal cannot slow reception down. */
const TRIALS_PER_SECOND = 1000;
const MAX_SAVED_TRIALS = 3000;

/** The frequencies that the known symbols at a frame's two ends show, each by itself, in cycles a symbol. */
export interface EndFrequencies {
  first: number;
  last: number;
  /** Of each. */
  variance: number;
}

interface Hypothesis {
  course: Course;
  /** The logarithm of how likely the course was beforehand. */
  prior: number;
  tracked: boolean;
}

interface Trial extends Hypothesis {
  level: number;
  evidence: Evidence;
  score: number;
}

const likeliest = (trials: Trial[]): Trial => best(trials, (trial) => trial.score);

/**
 * Follows a carrier from frame to frame. The phases at a frame's two ends leave one whole number open: the cycles
 * turned between them. It is usually the one predicted; when the data does not confirm that, all are tried.
 */
export class CarrierTracker {
  private readonly fitter: PhaseFitter;
  private readonly phaseNoise = new PhaseNoiseBelief();
  private readonly mostDrift: number;
  /** The frequency at `position`, and its drift. */
  private filter?: KalmanFilter;
  private position = 0;
  private trust = 0;
  private clean?: { harmonics: HarmonicTable; sharpness: number; framesLeft: number };
  private allowance = MAX_SAVED_TRIALS;

  constructor(
    arena: Arena,
    mostSegments: number,
    private readonly symbolRate: number,
  ) {
    this.fitter = new PhaseFitter(arena, mostSegments);
    this.mostDrift = MAX_DRIFT_HZ_PER_SECOND / symbolRate ** 2;
  }

  /** At the last frame, in cycles a symbol. */
  get frequency(): number | undefined {
    return this.filter?.value;
  }

  /** Writes the phase at each segment bound of the frame that starts at symbol `position`. Returns its frequency. */
  track(frame: FrameSymbols, position: number, ends: EndFrequencies, phases: Float64Array): number {
    const { span } = frame.segments;
    this.filter?.predict(position + span / 2 - this.position, FREQUENCY_WANDER);
    this.position = position + span / 2;
    this.allowance = Math.min(
      MAX_SAVED_TRIALS,
      this.allowance + (TRIALS_PER_SECOND * span) / this.symbolRate,
    );
    return (this.coast(frame, phases) ?? this.examine(frame, ends, phases)).frequency;
  }

  /** The cheap way, for a clean carrier that stays on course. Undefined if the frame needs examining. */
  private coast(frame: FrameSymbols, phases: Float64Array): PhaseFit | undefined {
    const { filter, clean } = this;
    if (!filter || clean?.harmonics !== frame.harmonics || clean.framesLeft-- <= 0) return undefined;
    const predicted = { frequency: filter.value, drift: filter.slope };
    const course = { frequency: this.fitter.anchored(frame, predicted), drift: filter.slope };
    const fit = this.fitter.fitNearCourse(frame, course, PHASE_NOISES[this.phaseNoise.level], phases);
    if (fit.sharpness < CLEAN_SHARPNESS * clean.sharpness) return undefined;
    filter.update(fit.frequency - filter.value, fit.frequencyVariance);
    return fit;
  }

  private examine(frame: FrameSymbols, ends: EndFrequencies, phases: Float64Array): PhaseFit {
    const chosen = this.choose(frame, ends);
    const { phaseNoise } = this;
    const { confirming } = chosen.evidence;
    const doubtful = confirming < CONVINCING_NATS || chosen.level !== phaseNoise.level;
    phaseNoise.update(doubtful, (noise) => this.fitter.evidence(frame, chosen.course, noise).total);
    const fit = this.fitter.fit(frame, chosen.course, PHASE_NOISES[phaseNoise.level], phases);
    this.learn(chosen, fit, frame.segments.span);
    const isClean = chosen.tracked && confirming >= CLEAN_NATS && phaseNoise.isQuiet;
    this.clean = isClean
      ? { harmonics: frame.harmonics, sharpness: fit.sharpness, framesLeft: COASTED_FRAMES }
      : undefined;
    return fit;
  }

  private choose(frame: FrameSymbols, ends: EndFrequencies): Trial {
    if (!this.filter) return this.search(frame, ends);
    const predicted = this.predict(frame, this.filter);
    if (predicted.evidence.confirming >= CONVINCING_NATS || !frame.segments.known.includes(0))
      return predicted;
    const trial = this.atBestLevel(frame, predicted);
    const trusted = this.trust + trial.evidence.confirming >= FULL_TRUST_NATS;
    return trusted || this.allowance <= 0 ? trial : likeliest([trial, this.search(frame, ends)]);
  }

  private predict(frame: FrameSymbols, filter: KalmanFilter): Trial {
    const { span } = frame.segments;
    const { level } = this.phaseNoise;
    const variance = filter.valueVariance + (PHASE_NOISES[level] * span + 0.3) / (TWO_PI * span) ** 2;
    const courses = this.coursesAround(frame, { frequency: filter.value, drift: filter.slope }, variance, 8);
    const trials = courses.map((course) => {
      const prior = -((course.frequency - filter.value) ** 2) / (2 * variance);
      return this.attempt(frame, { course, prior, tracked: true }, level);
    });
    return likeliest(trials);
  }

  private search(frame: FrameSymbols, ends: EndFrequencies): Trial {
    const frequency = (ends.first + ends.last) / 2;
    const sweep = (drift: number, levels: number[]): Trial[] =>
      this.coursesAround(frame, { frequency, drift }, ends.variance, 150).flatMap((course) => {
        const prior =
          -((course.frequency - frequency) ** 2) / ends.variance - CHANGE_COST_NATS - this.trust / 2;
        this.allowance -= levels.length;
        return levels.map((level) => this.attempt(frame, { course, prior, tracked: false }, level));
      });
    const steady = sweep(0, SEARCH_LEVELS);
    const drifts = this.plausibleDrifts(frame.segments.span, ends);
    const found = likeliest([...steady, ...drifts.flatMap((drift) => sweep(drift, [DRIFT_SEARCH_LEVEL]))]);
    return this.straightened(frame, this.atBestLevel(frame, found));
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
  private straightened(frame: FrameSymbols, trial: Trial): Trial {
    const fit = this.fitter.fit(frame, trial.course, PHASE_NOISES[trial.level]);
    const drift = Math.abs(fit.drift) <= this.mostDrift ? fit.drift : trial.course.drift;
    const course = { drift, frequency: this.fitter.anchored(frame, { frequency: fit.frequency, drift }) };
    const straighter = { course, prior: trial.prior - CHANGE_COST_NATS, tracked: false };
    return likeliest([trial, this.atBestLevel(frame, straighter)]);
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

  private atBestLevel(frame: FrameSymbols, hypothesis: Hypothesis): Trial {
    return likeliest(ALL_LEVELS.map((level) => this.attempt(frame, hypothesis, level)));
  }

  private attempt(frame: FrameSymbols, { course, prior, tracked }: Hypothesis, level: number): Trial {
    const evidence = this.fitter.evidence(frame, course, PHASE_NOISES[level]);
    return {
      course,
      prior,
      tracked,
      level,
      evidence,
      score: evidence.total + prior + this.phaseNoise.odds[level],
    };
  }

  private learn({ tracked, evidence, course }: Trial, fit: PhaseFit, span: number): void {
    const { filter } = this;
    this.trust = clamp(
      (tracked ? this.trust : 0) + evidence.confirming - TRUST_DECAY_NATS,
      0,
      FULL_TRUST_NATS,
    );
    const error = fit.frequency - (filter?.value ?? 0);
    if (filter && tracked && filter.normalisedInnovation(error, fit.frequencyVariance) < BREAK_SURPRISE) {
      filter.update(error, fit.frequencyVariance);
    } else if (!filter || evidence.confirming > 0) {
      const driftVariance = Math.min(this.mostDrift, 2 / span ** 2) ** 2;
      this.filter = new KalmanFilter(fit.frequency, fit.frequencyVariance, course.drift, driftVariance);
    }
  }
}
