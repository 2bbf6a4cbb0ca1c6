import { best, range } from "../../../common/maths.js";
import type { Segments } from "./segments.js";

/** The levels of phase noise, in radians² a symbol: from a laboratory's oscillator to an LNB's on a narrow carrier. */
export const PHASE_NOISES = [1e-7, 1e-6, 6e-6, 3e-5, 1.2e-4, 4e-4, 1.2e-3, 3e-3];
/** Long segments cannot tell the highest levels apart, so those are tried only on fine ones. */
const LEVELS = { coarse: range(0, 5), fine: range(0, PHASE_NOISES.length - 1) };
/** Segments are fine from this level up. */
const FINE_LEVEL = 4;

export const levelsFor = ({ spacing }: Segments): number[] => LEVELS[spacing === "fine" ? "fine" : "coarse"];

/** No level falls more nats than this behind the best, so that a change in the oscillator is soon followed. */
const MAX_LOG_ODDS = 12;
const TRAINING_FRAMES = 8;
const PROBE_EVERY_FRAMES = 8;

/** Estimates the level of phase noise. One frame carries little evidence, so it is accumulated over many. */
export class PhaseNoiseEstimator {
  /** Each level's log-likelihood relative to the best. The prior favours low phase noise. */
  readonly logOdds = LEVELS.fine.map((level) => -level);
  level = 0;
  private frames = 0;

  /** Whether the phase is known to stray only a few degrees in a frame. */
  get isLow(): boolean {
    return this.level <= 1 && this.frames >= TRAINING_FRAMES;
  }

  get needsFineSegments(): boolean {
    return this.level >= FINE_LEVEL;
  }

  /** Adds a frame's evidence. After training, most frames are skipped to save time, unless `isUncertain`. */
  update(levels: number[], isUncertain: boolean, evidenceAt: (phaseNoise: number) => number): void {
    const frame = this.frames++;
    if (!isUncertain && frame >= TRAINING_FRAMES && frame % PROBE_EVERY_FRAMES !== 0) return;
    const totals = levels.map((level) => this.logOdds[level] + evidenceAt(PHASE_NOISES[level]));
    this.level = best(levels, (level) => totals[level]);
    for (const level of LEVELS.fine)
      this.logOdds[level] = Math.max(-MAX_LOG_ODDS, (totals.at(level) ?? -Infinity) - totals[this.level]);
  }
}
