import type { TrackedSymbol } from "../symbols/symbol-stream.js";
import type { OfdmDemodulator } from "../symbols/ofdm-demodulator.js";
import { placeWindowAround } from "../symbols/window-placement.js";
import type { ChannelEstimator, SentPilots } from "./channel-estimator.js";
import { delayOf } from "./pilot-comb.js";

/** The delay profile is averaged over this many symbols. */
const PROFILE_SYMBOLS = 6;
/** After training, the delay profile and the noise weights are updated at these intervals. */
const PROFILE_SECONDS = 0.12;
const NOISE_SECONDS = 0.03;
const TRAINING_NOISE_SYMBOLS = 4;

interface HeldSymbol extends TrackedSymbol {
  pilots: SentPilots[];
}

/**
 * Delays each symbol until the pilots after it have come, estimates its channel, and keeps the FFT window on the paths.
 */
export class ChannelFollower {
  /** The symbols for which each one is held. */
  readonly delay: number;
  private waiting: HeldSymbol[] = [];
  private time = 0;
  /** After training this count runs on from pass to pass, as one pass may be shorter than an update interval. */
  private released = 0;
  private training = true;
  private demodulator?: OfdmDemodulator;

  /** MISO has two estimators, and a signal with no coherently modulated segment has none. */
  constructor(
    private readonly estimators: ChannelEstimator[],
    private readonly symbolSeconds: number,
  ) {
    this.delay = Math.max(0, ...estimators.map(({ shape }) => delayOf(shape.comb)));
  }

  /** The symbols that one pass of training takes. */
  get trainingSymbols(): number {
    return this.delay + 3 * PROFILE_SYMBOLS;
  }

  /** Starts a pass over the symbols. */
  begin(demodulator: OfdmDemodulator, training: boolean): void {
    if (training || this.training) this.released = 0;
    this.demodulator = demodulator;
    this.training = training;
    this.waiting = [];
    this.time = 0;
    for (const estimator of this.estimators) {
      estimator.rewind();
      estimator.refresh();
    }
    this.placeWindow();
  }

  /** Takes a symbol with its pilots for each estimator. Returns the earlier symbol whose CSI they now hold. */
  push(tracked: TrackedSymbol, pilots: SentPilots[]): TrackedSymbol | undefined {
    const time = this.time + this.waiting.length;
    if (tracked.present)
      this.estimators.forEach((estimator, i) => estimator.addPilots(tracked.row, pilots[i], time));
    this.waiting.push({ ...tracked, pilots });
    return this.waiting.length > this.delay ? this.release() : undefined;
  }

  /** At the end of a pass: estimates and yields the symbols still held, except for the last `left`. */
  *drain(left: number): Generator<TrackedSymbol> {
    while (this.waiting.length > left) yield this.release();
  }

  private release(): TrackedSymbol {
    const [oldest] = this.waiting.splice(0, 1);
    const time = this.time++;
    const released = ++this.released;
    const every = (seconds: number, inTraining: number): boolean =>
      released % (this.training ? inTraining : Math.ceil(seconds / this.symbolSeconds)) === 0;
    if (oldest.present && every(PROFILE_SECONDS / PROFILE_SYMBOLS, 2)) this.addToProfile(oldest.row, time);
    this.estimators.forEach((estimator, i) => {
      estimator.estimate(oldest.row, oldest.pilots[i], time, oldest.present);
      if (every(NOISE_SECONDS, TRAINING_NOISE_SYMBOLS)) estimator.refresh();
    });
    return oldest;
  }

  private addToProfile(row: Float32Array, time: number): void {
    for (const estimator of this.estimators) {
      if (estimator.addToProfile(row, time) < PROFILE_SYMBOLS) continue;
      estimator.adapt();
      this.placeWindow();
    }
  }

  private placeWindow(): void {
    const { paths, shape } = this.estimators.at(0) ?? {};
    if (paths && shape && this.demodulator)
      this.demodulator.window = placeWindowAround(paths.profile, shape.guardRatio, paths.noise);
  }
}
