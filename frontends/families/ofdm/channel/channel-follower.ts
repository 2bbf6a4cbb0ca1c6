import type { Impairment } from "../../../impairments.js";
import type { Arena } from "../../../kernels/arena.js";
import { MotionFollower } from "../motion/motion-follower.js";
import type { NumberedInput } from "../motion/moving-channel.js";
import type { SymbolStream, TrackedSymbol } from "../symbols/symbol-stream.js";
import { placeWindowAround } from "../symbols/window-placement.js";
import type { ChannelEstimator } from "./channel-estimator.js";
import type { SentPilots } from "./pilots.js";
import { delayOf } from "./pilot-comb.js";

/** The delay profile is averaged over this many symbols. */
const PROFILE_SYMBOLS = 6;
/** After training, the delay profile and the noise weights are updated at these intervals. */
const PROFILE_SECONDS = 0.12;
const NOISE_SECONDS = 0.03;
const TRAINING_NOISE_SYMBOLS = 4;

interface HeldSymbol {
  tracked: TrackedSymbol;
  pilots: SentPilots[];
}

function inputOf(
  { tracked: { symbol, row, present, isDamaged, isBlanked, window }, pilots }: HeldSymbol,
  time: number,
  comb: number,
): NumberedInput {
  return { symbol, row, pilots: pilots[comb], time, present, isHit: isDamaged || isBlanked, window };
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
  private stream?: SymbolStream;
  private readonly motion?: MotionFollower;

  /** MISO has two estimators, and a signal with no coherently modulated segment has none. */
  constructor(
    arena: Arena,
    private readonly estimators: ChannelEstimator[],
    private readonly symbolSeconds: number,
  ) {
    this.delay = Math.max(0, ...estimators.map(({ shape }) => delayOf(shape.comb)));
    if (estimators.length > 0) this.motion = new MotionFollower(arena, estimators, symbolSeconds);
  }

  get isMoving(): boolean {
    return this.motion?.isMoving ?? false;
  }

  get finding(): Impairment | undefined {
    return this.motion?.finding;
  }

  /** The symbols that one pass of training takes. Over a moving channel the clock needs all that there is time for. */
  get trainingSymbols(): number {
    return this.isMoving ? Infinity : this.delay + 3 * PROFILE_SYMBOLS;
  }

  /** Starts a pass over the symbols. */
  begin(stream: SymbolStream, training: boolean): void {
    if (training || this.training) this.released = 0;
    this.stream = stream;
    this.motion?.begin(stream);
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
    if (tracked.present && !tracked.isDamaged) {
      this.estimators.forEach((estimator, i) => estimator.addPilots(tracked.row, pilots[i], time));
      this.motion?.addPilots(tracked, pilots[0]);
    }
    this.waiting.push({ tracked, pilots });
    return this.waiting.length > this.delay ? this.release() : undefined;
  }

  /** At the end of a pass: estimates and yields the symbols still held, except for the last `left`. */
  *drain(left: number): Generator<TrackedSymbol> {
    while (this.waiting.length > left) yield this.release();
  }

  private release(): TrackedSymbol {
    const [held] = this.waiting.splice(0, 1);
    const oldest = held.tracked;
    const time = this.time++;
    const released = ++this.released;
    const every = (seconds: number, inTraining: number): boolean =>
      released % (this.training ? inTraining : Math.ceil(seconds / this.symbolSeconds)) === 0;
    const next = this.waiting.at(0);
    if (oldest.present && !oldest.isDamaged && every(PROFILE_SECONDS / PROFILE_SYMBOLS, 2))
      this.addToProfile(oldest.row, time);
    this.estimators.forEach((estimator, i) => {
      const input = inputOf(held, time, i);
      if (i === 0 && this.motion?.isMoving) this.motion.estimate(input, next && inputOf(next, time + 1, i));
      else estimator.estimate(input);
      if (every(NOISE_SECONDS, TRAINING_NOISE_SYMBOLS)) estimator.refresh();
    });
    return oldest;
  }

  private addToProfile(row: Float32Array, time: number): void {
    for (const estimator of this.estimators) {
      if (estimator.addToProfile(row, time) < PROFILE_SYMBOLS) continue;
      if (estimator === this.estimators[0]) this.motion?.judge();
      estimator.adapt(this.motion?.isMoving ? this.motion.doppler : 0);
      this.placeWindow();
    }
  }

  private placeWindow(): void {
    const { paths, shape } = this.estimators.at(0) ?? {};
    if (paths && shape && this.stream)
      this.stream.demodulator.window = placeWindowAround(paths.profile, shape.guardRatio, paths.noise);
  }
}
