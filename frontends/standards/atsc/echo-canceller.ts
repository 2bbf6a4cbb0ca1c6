import { fromDb, toDb } from "../../../common/maths.js";
import { slice } from "../../dsp/complex.js";
import { hopOf } from "../../dsp/equaliser/block-filter.js";
import { DelayDrift } from "../../dsp/equaliser/delay-drift.js";
import { type SoftDecoder, TurboEqualiser } from "../../dsp/equaliser/turbo-equaliser.js";
import type { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { blockStart, ENCODERS, type GroupPlace, LANE, layoutOf } from "./group-layout.js";
import { dataPower, ECHO_SPAN, EQUALISER, TRELLIS_MODE } from "./parameters.js";
import type { SyncSounding } from "./sync-sounding.js";

/** No further pass is made once a group is this far above the threshold. A notch's noise is narrow, and so harms the code more. */
const ENOUGH_MARGIN_DB = 5;
/** The first group is equalised this many times, each with the channel that the last has found. */
const SETTLING_ROUNDS = 4;
/** A group between these margins is equalised again with its own channel, as the prediction may have been at fault. */
const RETRY_MARGIN_DB = { min: -5, max: 1.5 };
/** Going backwards, a group whose errors rise by more than this factor lies at the signal's start, or before a break. */
const MAX_ERROR_STEP = 1.7;
/** Decision feedback can gain only if the channel costs a linear equaliser this much. */
const MIN_LINEAR_LOSS = fromDb(0.15);
const SYMBOL_POWER = dataPower(TRELLIS_MODE);
const HOP = hopOf(EQUALISER);

/** Equalises 8-VSB by decision feedback from its trellis code. It follows the channel itself, so it keeps up with movement. */
export class EchoCanceller {
  private readonly equaliser: TurboEqualiser;
  private readonly drift = new DelayDrift();
  private readonly spare: Float32Array;
  private readonly trellis: Float32Array;

  constructor(
    arena: Arena,
    private readonly input: SampleQueue,
  ) {
    const enough = SYMBOL_POWER / fromDb(TRELLIS_MODE.requiredSnrDb + ENOUGH_MARGIN_DB);
    this.equaliser = new TurboEqualiser(arena, ECHO_SPAN, SYMBOL_POWER, enough);
    this.spare = arena.complex(EQUALISER.fftSize);
    this.trellis = arena.array(Float32Array, 32 * LANE.steps);
  }

  /** The symbols by which the signal has become later since the last call. */
  measureDrift(): number {
    return this.drift.measure(this.taps);
  }

  get taps(): Float32Array {
    return this.equaliser.channel.taps;
  }

  /** The last group's noise over signal. */
  get errorRatio(): number {
    return this.equaliser.variance / SYMBOL_POWER;
  }

  /**
   * Starts from a field sync, and follows the channel back through `groups`, the last of which is next to that sync.
   * Returns the earliest that it reached, or undefined if the channel is flat.
   */
  startFromSync({ taps, noisePower }: SyncSounding, groups: GroupPlace[]): GroupPlace | undefined {
    const { equaliser } = this;
    let first = groups.length - 1;
    equaliser.channel.taps.set(taps);
    equaliser.channel.applyTaps();
    equaliser.noiseDensity = 2 * noisePower;
    if (!(this.linearLoss() > MIN_LINEAR_LOSS)) return undefined;
    this.settleOn(groups[first]);
    for (; first > 0; first--) {
      const { noiseDensity } = equaliser;
      const { errorRatio } = this;
      const restore = equaliser.channel.checkpoint();
      this.equalise(groups[first - 1]);
      if (this.errorRatio < MAX_ERROR_STEP * errorRatio) continue;
      restore();
      equaliser.noiseDensity = noiseDensity;
      break;
    }
    equaliser.channel.reverse();
    this.settleOn(groups[first]);
    return groups[first];
  }

  /** Starts from a group's levels as a linear equaliser has decided them. */
  startFromLevels(place: GroupPlace, levels: Float32Array, errorRatio: number): void {
    this.equaliser.train(this.blockOf(place), levels, EQUALISER.after, errorRatio);
    this.settleOn(place);
  }

  /** Returns the next group's levels, placed as the linear equaliser places them. */
  equalise(place: GroupPlace): Float32Array {
    const { equaliser } = this;
    equaliser.channel.predict();
    equaliser.equalise(this.blockOf(place), this.decoderOf(place), false);
    const marginDb = -toDb(this.errorRatio) - TRELLIS_MODE.requiredSnrDb;
    if (marginDb > RETRY_MARGIN_DB.min && marginDb < RETRY_MARGIN_DB.max) this.repeat(place, false);
    return slice(equaliser.values, EQUALISER.after, HOP);
  }

  private settleOn(place: GroupPlace): void {
    for (let round = 0; round < SETTLING_ROUNDS; round++) this.repeat(place, true);
  }

  /** Equalises a group with the taps as last corrected. */
  private repeat(place: GroupPlace, isSettling: boolean): void {
    this.equaliser.channel.applyTaps();
    this.equaliser.equalise(this.blockOf(place), this.decoderOf(place), isSettling);
  }

  private blockOf(place: GroupPlace): Float32Array {
    return this.input.viewOrPadded(blockStart(place), EQUALISER.fftSize, this.spare);
  }

  private decoderOf({ group }: GroupPlace): SoftDecoder {
    const { byStep } = layoutOf(group);
    const own = (block: Float32Array): Float32Array => slice(block, EQUALISER.after, HOP);
    return {
      count: ENCODERS * LANE.steps,
      decide: (values, variance, priors) =>
        kernels.extrinsicLevels(own(values), byStep, LANE.steps, variance, this.trellis, own(priors)),
    };
  }

  /** The mean of the channel's gain over its harmonic mean, with the noise added to each. */
  private linearLoss(): number {
    const { foldedGains, meanGain } = this.equaliser.channel;
    const noise = this.equaliser.noiseDensity / SYMBOL_POWER;
    return (
      ((meanGain + noise) * foldedGains.reduce((total, gain) => total + 1 / (gain + noise), 0)) /
      foldedGains.length
    );
  }
}
