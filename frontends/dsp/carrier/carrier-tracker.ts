import type { Arena } from "../../kernels/arena.js";
import { best, clamp, range, TWO_PI } from "../../../common/maths.js";
import { KalmanFilter, type ProcessNoise } from "../kalman-filter.js";
import type { HarmonicTable } from "./harmonics.js";
import { type FrameSymbols, type FrequencyRamp, type PhaseFit, PhaseFitter } from "./phase-fitter.js";
import { levelsFor, PHASE_NOISES, PhaseNoiseEstimator } from "./phase-noise.js";
import type { PhaseEvidence } from "./phase-trellis.js";
import { MAX_SEGMENT_SYMBOLS, type Segments } from "./segments.js";

/** The phase noise levels at which a search tries ramps without drift, and ramps with it. */
const SEARCH_LEVELS = [0, 2, 4];
const DRIFT_SEARCH_LEVEL = 4;
/** A frame with this much confirming evidence, in nats, is accepted without a search. */
const CONFIRMED_NATS = 8;
/** The evidence of weaker frames accumulates up to this. The more there is, the more a new ramp must gain. */
const MAX_CONFIDENCE_NATS = 24;
/** Confidence decays by less than the true ramp gains from the least informative frame: short 16APSK at 6 dB. */
const CONFIDENCE_DECAY_NATS = 0.1;
/** A new ramp must beat the tracked one by this much. */
const CHANGE_COST_NATS = 2;
/** After a frame with this much evidence, the next frames take the fast path while they keep this share of its sharpness. */
const CLEAN_NATS = 100;
const FAST_PATH = { minFrames: 15, seconds: 0.04 };
const CLEAN_SHARPNESS = 0.85;
const FREQUENCY_NOISE: ProcessNoise = { value: 1e-16, slope: 1e-25 };
const MAX_DRIFT_HZ_PER_SECOND = 5000;
/** A frequency more standard deviations than this from the prediction restarts the Kalman filter. */
const MAX_INNOVATION = 5;
/** Searches draw on a budget of trials, so that an undecodable signal cannot slow reception down. */
const TRIALS_PER_SECOND = 1000;
const MAX_SAVED_TRIALS = 3000;

/** The CFO measured separately on the known symbols at each end of a frame, in cycles a symbol. */
export interface EndFrequencies {
  first: number;
  last: number;
  /** The variance of each measurement. */
  variance: number;
}

export interface TrackedFrame {
  /** The CFO in cycles a symbol. */
  frequency: number;
  /** Those at whose bounds the phases were written. */
  segments: Segments;
}

/** A carrier whose frequency is known well enough to need no search. */
export interface KnownCarrier {
  /** The CFO at symbol `position`, and its drift. */
  ramp: FrequencyRamp;
  position: number;
  phaseNoise: number;
  /** Present for a clean carrier, which takes the fast path while its frames are at least so sharp. */
  minSharpness?: number;
}

/** Fits the frame whose middle is at symbol `middle`. Returns undefined if the carrier is no longer as clean as it was. */
export function fitKnownCarrier(
  fitter: PhaseFitter,
  frame: FrameSymbols,
  middle: number,
  { ramp: { frequency, drift }, position, phaseNoise, minSharpness }: KnownCarrier,
  phases: Float64Array,
): PhaseFit | undefined {
  const predicted = { frequency: frequency + drift * (middle - position), drift };
  const ramp = { frequency: fitter.anchored(frame, predicted), drift };
  if (minSharpness === undefined) return fitter.fit(frame, ramp, phaseNoise, phases);
  const fit = fitter.fitNearRamp(frame, ramp, phaseNoise, phases);
  return fit.sharpness < minSharpness ? undefined : fit;
}

interface Hypothesis {
  ramp: FrequencyRamp;
  /** The log of the ramp's prior probability. */
  prior: number;
  tracked: boolean;
}

interface Trial extends Hypothesis {
  level: number;
  evidence: PhaseEvidence;
  score: number;
}

const likeliest = (trials: Trial[]): Trial => best(trials, (trial) => trial.score);

/**
 * Tracks the carrier frequency offset (CFO) and phase from frame to frame. The phases at a frame's two ends leave the
 * number of whole cycles between them ambiguous. The predicted number is tried first, and the others only if the data
 * does not confirm it.
 */
export class CarrierTracker {
  private readonly fitter: PhaseFitter;
  private readonly phaseNoise = new PhaseNoiseEstimator();
  private readonly maxDrift: number;
  /** The filter tracks the CFO at `position`, and its drift. */
  private filter?: KalmanFilter;
  private position = 0;
  private confidence = 0;
  private clean?: { harmonics: HarmonicTable; sharpness: number; framesLeft: number };
  private trialBudget = MAX_SAVED_TRIALS;

  constructor(
    arena: Arena,
    maxSegments: number,
    private readonly symbolRate: number,
  ) {
    this.fitter = new PhaseFitter(arena, maxSegments);
    this.maxDrift = MAX_DRIFT_HZ_PER_SECOND / symbolRate ** 2;
  }

  /** The CFO at the last frame, in cycles a symbol. */
  get frequency(): number | undefined {
    return this.filter?.value;
  }

  /** Undefined until the frames have confirmed the tracked frequency. */
  get knownCarrier(): KnownCarrier | undefined {
    const { filter, clean, position } = this;
    if (!filter || this.confidence < MAX_CONFIDENCE_NATS) return undefined;
    return {
      ramp: { frequency: filter.value, drift: filter.slope },
      position,
      phaseNoise: PHASE_NOISES[this.phaseNoise.level],
      minSharpness: clean && CLEAN_SHARPNESS * clean.sharpness,
    };
  }

  /** Takes the fit of a frame that was tracked elsewhere, and whose middle is at symbol `middle`. */
  follow(middle: number, { frequency, frequencyVariance }: PhaseFit): void {
    const { filter } = this;
    filter?.predict(middle - this.position, FREQUENCY_NOISE);
    filter?.update(frequency - filter.value, frequencyVariance);
    this.position = middle;
  }

  /** Whether the phase noise is too strong for segments of the full length. */
  get needsFineSegments(): boolean {
    return this.phaseNoise.needsFineSegments;
  }

  /**
   * Writes the phase at each segment bound of the frame that starts at symbol `position`. `sparse` are segments that may
   * be used instead of the frame's own, while the carrier is clean and its phase is steady.
   */
  track(
    frame: FrameSymbols,
    position: number,
    ends: EndFrequencies,
    phases: Float64Array,
    sparse?: Segments,
  ): TrackedFrame {
    const { span } = frame.segments;
    this.filter?.predict(position + span / 2 - this.position, FREQUENCY_NOISE);
    this.position = position + span / 2;
    const earned = (TRIALS_PER_SECOND * span) / this.symbolRate;
    this.trialBudget = Math.min(MAX_SAVED_TRIALS, this.trialBudget + earned);
    const segments = sparse && this.phaseNoise.level === 0 ? sparse : frame.segments;
    const fit = this.trackFast({ ...frame, segments }, phases);
    if (fit) return { frequency: fit.frequency, segments };
    return { frequency: this.trackFully(frame, ends, phases).frequency, segments: frame.segments };
  }

  /** The fast path skips the trellis for a clean carrier. Returns undefined if the frame needs the full path. */
  private trackFast(frame: FrameSymbols, phases: Float64Array): PhaseFit | undefined {
    const { filter, clean, knownCarrier } = this;
    if (!filter || !knownCarrier || clean?.harmonics !== frame.harmonics || clean.framesLeft-- <= 0)
      return undefined;
    const fit = fitKnownCarrier(this.fitter, frame, this.position, knownCarrier, phases);
    if (fit) filter.update(fit.frequency - filter.value, fit.frequencyVariance);
    return fit;
  }

  private trackFully(frame: FrameSymbols, ends: EndFrequencies, phases: Float64Array): PhaseFit {
    const chosen = this.choose(frame, ends);
    const { phaseNoise } = this;
    const { confirming } = chosen.evidence;
    const isUncertain = confirming < CONFIRMED_NATS || chosen.level !== phaseNoise.level;
    phaseNoise.update(
      levelsFor(frame.segments),
      isUncertain,
      (noise) => this.fitter.evidence(frame, chosen.ramp, noise).total,
    );
    const fit = this.fitter.fit(frame, chosen.ramp, PHASE_NOISES[phaseNoise.level], phases);
    this.updateFilter(chosen, fit, frame.segments.span);
    const isClean = chosen.tracked && confirming >= CLEAN_NATS && phaseNoise.isLow;
    const framesLeft = Math.max(
      FAST_PATH.minFrames,
      (FAST_PATH.seconds * this.symbolRate) / frame.segments.span,
    );
    this.clean = isClean ? { harmonics: frame.harmonics, sharpness: fit.sharpness, framesLeft } : undefined;
    return fit;
  }

  private choose(frame: FrameSymbols, ends: EndFrequencies): Trial {
    if (!this.filter) return this.search(frame, ends);
    const predicted = this.predict(frame, this.filter);
    if (predicted.evidence.confirming >= CONFIRMED_NATS || !frame.segments.known.includes(0))
      return predicted;
    const trial = this.atBestLevel(frame, predicted);
    const isConfident = this.confidence + trial.evidence.confirming >= MAX_CONFIDENCE_NATS;
    return isConfident || this.trialBudget <= 0 ? trial : likeliest([trial, this.search(frame, ends)]);
  }

  private predict(frame: FrameSymbols, filter: KalmanFilter): Trial {
    const { span } = frame.segments;
    const { level } = this.phaseNoise;
    const variance = filter.valueVariance + (PHASE_NOISES[level] * span + 0.3) / (TWO_PI * span) ** 2;
    const ramps = this.rampsAround(frame, { frequency: filter.value, drift: filter.slope }, variance, 8);
    const trials = ramps.map((ramp) => {
      const prior = -((ramp.frequency - filter.value) ** 2) / (2 * variance);
      return this.evaluate(frame, { ramp, prior, tracked: true }, level);
    });
    return likeliest(trials);
  }

  private search(frame: FrameSymbols, ends: EndFrequencies): Trial {
    const frequency = (ends.first + ends.last) / 2;
    const sweep = (drift: number, levels: number[]): Trial[] =>
      this.rampsAround(frame, { frequency, drift }, ends.variance, 150).flatMap((ramp) => {
        const prior =
          -((ramp.frequency - frequency) ** 2) / ends.variance - CHANGE_COST_NATS - this.confidence / 2;
        this.trialBudget -= (levels.length * MAX_SEGMENT_SYMBOLS) / frame.segments.stepSymbols;
        return levels.map((level) => this.evaluate(frame, { ramp, prior, tracked: false }, level));
      });
    const steady = sweep(0, frame.segments.spacing === "fine" ? [this.phaseNoise.level] : SEARCH_LEVELS);
    const drifts = this.plausibleDrifts(frame.segments.span, ends);
    const found = likeliest([...steady, ...drifts.flatMap((drift) => sweep(drift, [DRIFT_SEARCH_LEVEL]))]);
    return this.refitted(frame, this.atBestLevel(frame, found));
  }

  /** Lists drifts in steps of one cycle of phase curvature, within what the frame's ends and a real oscillator allow. */
  private plausibleDrifts(span: number, ends: EndFrequencies): number[] {
    const step = 8 / span ** 2;
    const middle = Math.round((ends.last - ends.first) / span / step);
    const reach = Math.min(10, Math.ceil((3 * Math.sqrt(2 * ends.variance)) / span / step));
    const drifts = range(middle - reach, middle + reach).map((steps) => steps * step);
    return drifts.filter((drift) => drift !== 0 && Math.abs(drift) <= this.maxDrift);
  }

  /** Refits the ramp, because apparent phase noise may really be a drift, or a frequency some cycles off. */
  private refitted(frame: FrameSymbols, trial: Trial): Trial {
    const fit = this.fitter.fit(frame, trial.ramp, PHASE_NOISES[trial.level]);
    const fitted = this.fitter.fittedDrift(frame, trial.ramp);
    const drift = Math.abs(fitted) <= this.maxDrift ? fitted : trial.ramp.drift;
    const ramp = { drift, frequency: this.fitter.anchored(frame, { frequency: fit.frequency, drift }) };
    const refit = { ramp, prior: trial.prior - CHANGE_COST_NATS, tracked: false };
    return likeliest([trial, this.atBestLevel(frame, refit)]);
  }

  /** Lists a ramp for each whole number of cycles within three standard deviations, up to `maxCycles` each side. */
  private rampsAround(
    frame: FrameSymbols,
    around: FrequencyRamp,
    variance: number,
    maxCycles: number,
  ): FrequencyRamp[] {
    const { span } = frame.segments;
    const nearest = this.fitter.anchored(frame, around);
    const reach = Math.min(maxCycles, Math.round(3 * Math.sqrt(variance) * span));
    return range(-reach, reach).map((cycles) => ({ ...around, frequency: nearest + cycles / span }));
  }

  private atBestLevel(frame: FrameSymbols, hypothesis: Hypothesis): Trial {
    return likeliest(levelsFor(frame.segments).map((level) => this.evaluate(frame, hypothesis, level)));
  }

  private evaluate(frame: FrameSymbols, { ramp, prior, tracked }: Hypothesis, level: number): Trial {
    const evidence = this.fitter.evidence(frame, ramp, PHASE_NOISES[level]);
    const score = evidence.total + prior + this.phaseNoise.logOdds[level];
    return { ramp, prior, tracked, level, evidence, score };
  }

  private updateFilter({ tracked, evidence, ramp }: Trial, fit: PhaseFit, span: number): void {
    const { filter } = this;
    const carried = tracked ? this.confidence : 0;
    this.confidence = clamp(carried + evidence.confirming - CONFIDENCE_DECAY_NATS, 0, MAX_CONFIDENCE_NATS);
    const error = fit.frequency - (filter?.value ?? 0);
    if (filter && tracked && filter.normalisedInnovation(error, fit.frequencyVariance) < MAX_INNOVATION) {
      filter.update(error, fit.frequencyVariance);
    } else if (!filter || evidence.confirming > 0) {
      const driftVariance = Math.min(this.maxDrift, 2 / span ** 2) ** 2;
      this.filter = new KalmanFilter(fit.frequency, fit.frequencyVariance, ramp.drift, driftVariance);
    }
  }
}
