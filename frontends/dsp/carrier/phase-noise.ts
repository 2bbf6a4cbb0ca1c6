import { best, range } from "../../../common/maths.js";

/** The levels of phase noise, in radians² a symbol: from a laboratory's oscillator to a poor LNB's. */
export const PHASE_NOISES = [1e-7, 1e-6, 6e-6, 3e-5, 1.2e-4, 4e-4];
export const ALL_LEVELS = range(0, PHASE_NOISES.length - 1);

/** No level falls further behind than this, in nats, so that a change in the oscillator is soon followed. */
const LONGEST_ODDS = 12;
const LEARNING_FRAMES = 8;
const PROBE_EVERY_FRAMES = 8;

/** How noisy the carrier's phase is. One frame may tell little, so the evidence adds up over many. */
export class PhaseNoiseBelief {
  /** The logarithm of each level's likelihood over the likeliest's. A quiet oscillator is presumed. */
  readonly odds = ALL_LEVELS.map((level) => -level);
  level = 0;
  private frames = 0;

  /** The phase is known to stray only a few degrees in a frame. */
  get isQuiet(): boolean {
    return this.level <= 1 && this.frames >= LEARNING_FRAMES;
  }

  /** Takes in a frame, given its evidence at any phase noise. Unless it is `doubtful`, most are passed over. */
  update(doubtful: boolean, evidenceAt: (phaseNoise: number) => number): void {
    const frame = this.frames++;
    if (!doubtful && frame >= LEARNING_FRAMES && frame % PROBE_EVERY_FRAMES !== 0) return;
    const totals = ALL_LEVELS.map((level) => this.odds[level] + evidenceAt(PHASE_NOISES[level]));
    this.level = best(ALL_LEVELS, (level) => totals[level]);
    for (const level of ALL_LEVELS)
      this.odds[level] = Math.max(-LONGEST_ODDS, totals[level] - totals[this.level]);
  }
}
