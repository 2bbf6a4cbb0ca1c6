import type { TrackedSymbol } from "../symbols/symbol-stream.js";
import type { OfdmDemodulator } from "../symbols/ofdm-demodulator.js";
import { placeWindowAround } from "../symbols/window-placement.js";
import type { ChannelEstimator, SentPilots } from "./channel-estimator.js";
import { delayOf } from "./pilot-comb.js";

/** The delay profile is read after so many looks, which are spread over this long once training is over. */
const LOOKS = 6;
const PROFILE_SECONDS = 0.12;
const NOISE_SECONDS = 0.03;
const TRAINING_NOISE_SYMBOLS = 4;

interface Waiting extends TrackedSymbol {
  pilots: SentPilots[];
}

/** Holds each symbol until the pilots after it are in, estimates its channels, and keeps the FFT's window on the paths. */
export class ChannelFollower {
  /** The symbols for which each one is held. */
  readonly delay: number;
  private waiting: Waiting[] = [];
  private time = 0;
  /** It goes on from pass to pass once training is over, as a pass may be too short to see a look. */
  private released = 0;
  private training = true;
  private cutter?: OfdmDemodulator;

  /** There are two estimators for two transmitters, and none where no segment is coherent. */
  constructor(
    private readonly estimators: ChannelEstimator[],
    private readonly symbolSeconds: number,
  ) {
    this.delay = Math.max(0, ...estimators.map(({ shape }) => delayOf(shape.comb)));
  }

  /** The symbols that one pass of training takes. */
  get trainingSymbols(): number {
    return this.delay + 3 * LOOKS;
  }

  /** Starts a pass over the symbols. */
  begin(cutter: OfdmDemodulator, training: boolean): void {
    if (training || this.training) this.released = 0;
    this.cutter = cutter;
    this.training = training;
    this.waiting = [];
    this.time = 0;
    for (const estimator of this.estimators) {
      estimator.rewind();
      estimator.refresh();
    }
    this.placeWindow();
  }

  /** Takes a symbol with its pilots for each estimator. Returns an earlier one, for which they are now set. */
  push(tracked: TrackedSymbol, pilots: SentPilots[]): TrackedSymbol | undefined {
    const time = this.time + this.waiting.length;
    if (tracked.present)
      this.estimators.forEach((estimator, i) => estimator.addPilots(tracked.row, pilots[i], time));
    this.waiting.push({ ...tracked, pilots });
    return this.waiting.length > this.delay ? this.release() : undefined;
  }

  /** At the end: gives up all but the last so many symbols, whose channel may have moved on from their pilots. */
  *drain(left: number): Generator<TrackedSymbol> {
    while (this.waiting.length > left) yield this.release();
  }

  private release(): TrackedSymbol {
    const [oldest] = this.waiting.splice(0, 1);
    const time = this.time++;
    const released = ++this.released;
    const every = (seconds: number, inTraining: number): boolean =>
      released % (this.training ? inTraining : Math.ceil(seconds / this.symbolSeconds)) === 0;
    if (oldest.present && every(PROFILE_SECONDS / LOOKS, 2)) this.look(oldest.row, time);
    this.estimators.forEach((estimator, i) => {
      estimator.estimate(oldest.row, oldest.pilots[i], time, oldest.present);
      if (every(NOISE_SECONDS, TRAINING_NOISE_SYMBOLS)) estimator.refresh();
    });
    return oldest;
  }

  private look(row: Float32Array, time: number): void {
    for (const estimator of this.estimators) {
      estimator.look(row, time);
      if (estimator.looks < LOOKS) continue;
      estimator.adapt();
      this.placeWindow();
    }
  }

  private placeWindow(): void {
    const { paths, shape } = this.estimators.at(0) ?? {};
    if (paths && shape && this.cutter)
      this.cutter.window = placeWindowAround(paths.profile, shape.guardRatio, paths.noise);
  }
}
