import { best, range } from "../../../common/maths.js";

/** The levels of phase noise, in radians² a symbol: from a laboratory's oscillator to a poor LNB's. */
export const PHASE_NOISES = [1e-7, 1e-6, 6e-6, 3e-5, 1.2e-4, 4e-4];
export const ALL_LEVELS = range(0, PHASE_NOISES.length - 1);

/** No level falls more nats than this behind the best, so that a change in the oscillator is soon followed. */
const MAX_LOG_ODDS = 12;
const TRAINING_FRAMES = 8;
const PROBE_EVERY_FRAMES = 8;

/** Estimates the level of phase noise. One frame carries little evidence, so it is accumulated over many. */
export class PhaseNoiseEstimator {
  /** Each level's log-likelihood relative to the best. The prior favours low phase noise. */
  readonly logOdds = ALL_LEVELS.map((level) => -level);
  level = 0;
  private frames = 0;

  /** Whether the phase is known to stray only a few degrees in a frame. */
  get isLow(): boolean {
    return this.level <= 1 && this.frames >= TRAINING_FRAMES;
  }

  /** Adds a frame's evidence. After training, most frames are skipped to save time, unless `isUncertain`. */
  update(isUncertain: boolean, evidenceAt: (phaseNoise: number) => number): void {
    const frame = this.frames++;
    if (!isUncertain && frame >= TRAINING_FRAMES && frame % PROBE_EVERY_FRAMES !== 0) return;
    const totals = ALL_LEVELS.map((level) => this.logOdds[level] + evidenceAt(PHASE_NOISES[level]));
    this.level = best(ALL_LEVELS, (level) => totals[level]);
    for (const level of ALL_LEVELS)
      this.logOdds[level] = Math.max(-MAX_LOG_ODDS, totals[level] - totals[this.level]);
  }
}
