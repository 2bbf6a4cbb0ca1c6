import assert from "node:assert/strict";
import { fromDb } from "../../../common/maths.js";
import { innerProduct, meanPower } from "../../dsp/complex.js";
import type { LmsStepSizes } from "../../dsp/equaliser/block-equaliser.js";
import { EchoMotionMeter, MIN_MOVING_SHARE } from "../../dsp/equaliser/echo-motion.js";
import { mixWithNco } from "../../dsp/nco.js";
import type { SampleWindow } from "../../dsp/samples/sample-window.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type AcquiredVsb, levelGain } from "./acquisition.js";
import type { FixedTaps } from "./batch-decoder.js";
import { EchoCanceller } from "./echo-canceller.js";
import { correctedGain, groupDecoderOf, type GroupReading } from "./group-decoder.js";
import { blockStart, type GroupPlace, layoutOf, nextGroup } from "./group-layout.js";
import { dataPower, EQUALISER, groupBytes, MODES, SHORT_EQUALISER, SYMBOL_RATE } from "./parameters.js";
import { soundFieldSync } from "./sync-sounding.js";

const TRAINING = { weak: 0.15, strong: 0.7 };
const TRACKING = { weak: 0.05, strong: 0.7 };
/** Decision feedback starts when the linear equaliser's margin falls under `start`, and ends when it stays over `end`. */
const FEEDBACK_MARGIN_DB = { start: 2.5, end: 5, endingUpdates: 32 };
/** Such side taps fill a deep notch. Its noise is narrow, so that it hits each trellis encoder several times running. */
const NOTCH = { sideShare: 0.7, extraMarginDb: 2.5 };
/** Weaker side taps than this show no echo that feedback could gain on. */
const MIN_SIDE_SHARE = 0.04;
/** After feedback has done no better, it is not tried again for this many updates. */
const FEEDBACK_PAUSE_UPDATES = 16;

export interface Training {
  /** Reception starts with this group. */
  first: GroupPlace;
  errorRatio: number;
}

/** Equalises and decodes groups on this thread: by the linear equaliser, or by decision feedback while that is not enough. */
export class GroupEqualiser {
  readonly motion = new EchoMotionMeter();
  /** This gain scales the linear equaliser's output to the integer levels. */
  gain: number;
  /** The linear equaliser's output at its last update. Its errors are in the equaliser. */
  output: Float32Array;
  private canceller?: EchoCanceller;
  private readonly cancellerArena = new Arena();
  private readonly levels: Float32Array;
  private goodUpdates = 0;
  private pausedUpdates = 0;

  constructor(
    arena: Arena,
    private readonly acquired: AcquiredVsb,
  ) {
    this.gain = acquired.gain;
    this.levels = arena.complex(acquired.equaliser.hop);
    this.output = this.levels;
    arena.onRelease(() => this.cancellerArena.release());
  }

  get hasFeedback(): boolean {
    return this.canceller !== undefined;
  }

  /** Under feedback, the symbols by which the signal has become later since the last call. */
  measureDrift(): number {
    return this.canceller?.measureDrift() ?? 0;
  }

  /** Trains on the acquisition's window, before any group is delivered. Returns undefined if no equaliser fits. */
  train(): Training | undefined {
    const { pilot, mode, isEyeOpen, group, position } = this.acquired;
    const lastStart = pilot.symbols.end - EQUALISER.fftSize;
    const groups: GroupPlace[] = [{ group, position }];
    for (let place = nextGroup(groups[0]); blockStart(place) <= lastStart; place = nextGroup(place))
      groups.push(place);
    const linear = isEyeOpen ? { first: groups[0], errorRatio: this.trainLinearly(groups) } : undefined;
    if (linear && (!mode.trellis || this.hasMargin(linear.errorRatio, FEEDBACK_MARGIN_DB.start)))
      return linear;
    return this.startFromSync(groups) ?? linear;
  }

  /** Decodes a group, and updates the linear equaliser on it. */
  decodeAndAdapt(place: GroupPlace, bytes: Uint8Array): GroupReading {
    if (this.canceller) return this.adaptBesideFeedback(place, bytes);
    const reading = this.adaptLinearly(place, bytes);
    const needsFeedback = this.needsFeedback(reading.errorRatio);
    return --this.pausedUpdates < 0 && needsFeedback ? this.tryFeedback(place, reading, bytes) : reading;
  }

  /** The same without feedback. In a steady run, the `input` is what a job has read. */
  adaptLinearly(place: GroupPlace, bytes: Uint8Array, input?: SampleWindow): GroupReading {
    const { equaliser } = this.acquired;
    const reading = this.decodeLinearly(place, TRACKING, bytes, input);
    if (equaliser.sideShare > MIN_MOVING_SHARE) this.motion.add(equaliser.taps, place.position / SYMBOL_RATE);
    return reading;
  }

  needsFeedback(errorRatio: number): boolean {
    const { equaliser, mode } = this.acquired;
    return (
      mode.trellis &&
      equaliser.sideShare > MIN_SIDE_SHARE &&
      !this.hasMargin(errorRatio, FEEDBACK_MARGIN_DB.start)
    );
  }

  /** The linear equaliser for a job. Its response is copied to `mirroredResponse`, unless the channel is flat. */
  fixTaps(errorRatio: number, mirroredResponse: Float32Array): FixedTaps {
    const { equaliser, mode } = this.acquired;
    const mainTap = equaliser.isFlat(errorRatio, mode.requiredSnrDb) ? equaliser.mainTap : undefined;
    const short = { shape: SHORT_EQUALISER, mirroredResponse };
    const isShort = !mainTap && equaliser.shortenTo(short, errorRatio, mode.requiredSnrDb);
    if (!mainTap && !isShort)
      kernels.copyComplex(equaliser.mirroredResponse, EQUALISER.fftSize, mirroredResponse);
    return { mode: MODES.indexOf(mode), mirroredResponse, isShort, mainTap, gain: this.gain };
  }

  /** Only while `hasFeedback`. */
  decodeWithFeedback(place: GroupPlace, bytes: Uint8Array): GroupReading {
    const { equaliser, mode } = this.acquired;
    assert(this.canceller, "Decision feedback has not been started");
    const values = this.canceller.equalise(place);
    const reading = groupDecoderOf(MODES.indexOf(mode)).decode(
      values,
      1,
      layoutOf(place.group),
      bytes,
      this.levels,
    );
    kernels.addRealParts(values, this.levels, 1, equaliser.hop, this.levels);
    this.motion.add(this.canceller.taps, place.position / SYMBOL_RATE);
    return reading;
  }

  private hasMargin(errorRatio: number, marginDb: number): boolean {
    const { mode, equaliser } = this.acquired;
    const extraDb = equaliser.sideShare > NOTCH.sideShare ? NOTCH.extraMarginDb : 0;
    return errorRatio < fromDb(-mode.requiredSnrDb - marginDb - extraDb);
  }

  private decodeLinearly(
    place: GroupPlace,
    stepSizes: LmsStepSizes,
    bytes: Uint8Array,
    input?: SampleWindow,
  ): GroupReading {
    const { equaliser, mode } = this.acquired;
    const decoder = groupDecoderOf(MODES.indexOf(mode));
    const reading = decoder.decode(
      this.filter(place, input),
      this.gain,
      layoutOf(place.group),
      bytes,
      equaliser.errors,
    );
    this.gain = correctedGain(this.gain, reading);
    equaliser.accumulateGradient();
    equaliser.update(stepSizes);
    return reading;
  }

  private filter(
    { group, position }: GroupPlace,
    input: SampleWindow = this.acquired.pilot.symbols,
  ): Float32Array {
    this.output = this.acquired.equaliser.filter(input, position - layoutOf(group).lead);
    return this.output;
  }

  /** The linear equaliser learns from the feedback's decisions, so that it can sound the line and take over again. */
  private adaptBesideFeedback(place: GroupPlace, bytes: Uint8Array): GroupReading {
    const { equaliser, mode } = this.acquired;
    const { errors, hop } = equaliser;
    const reading = this.decodeWithFeedback(place, bytes);
    const output = this.filter(place);
    this.gain = (innerProduct(output, this.levels).re < 0 ? -1 : 1) * levelGain(output, mode);
    kernels.addRealParts(output, this.levels, -1 / this.gain, hop, errors);
    mixWithNco(errors, 0, 0, errors, -1);
    const errorRatio = (meanPower(errors) * this.gain ** 2) / dataPower(mode);
    if (!Number.isFinite(errorRatio)) return reading;
    equaliser.accumulateGradient();
    equaliser.update(TRACKING);
    this.goodUpdates = this.hasMargin(errorRatio, FEEDBACK_MARGIN_DB.end) ? this.goodUpdates + 1 : 0;
    if (this.goodUpdates >= FEEDBACK_MARGIN_DB.endingUpdates) this.endFeedback();
    return reading;
  }

  /** Returns the errors of an early group under the last taps, which are large if the channel has moved in between. */
  private trainLinearly(groups: GroupPlace[]): number {
    return Arena.scoped((arena) => {
      const bytes = arena.array(Uint8Array, groupBytes(this.acquired.mode));
      for (const place of groups) this.decodeLinearly(place, TRAINING, bytes);
      return this.decodeLinearly(groups[groups.length >> 2], TRACKING, bytes).errorRatio;
    });
  }

  private startFromSync(groups: GroupPlace[]): Training | undefined {
    const { pilot, syncPosition } = this.acquired;
    const sounding = soundFieldSync(pilot.symbols, syncPosition);
    if (!sounding) return undefined;
    const canceller = this.startFeedback();
    const first = canceller.startFromSync(
      sounding,
      groups.filter(({ position }, i) => i === 0 || position < syncPosition),
    );
    if (!first) this.endFeedback();
    return first && { first, errorRatio: canceller.errorRatio };
  }

  /** Tries decision feedback on the group that was last decoded, and keeps it if it does better. */
  private tryFeedback(place: GroupPlace, linear: GroupReading, bytes: Uint8Array): GroupReading {
    const { errors, hop } = this.acquired.equaliser;
    const canceller = this.startFeedback();
    kernels.addRealParts(this.output, errors, 1, hop, this.levels);
    mixWithNco(this.levels, 0, 0, this.levels, this.gain);
    canceller.startFromLevels(place, this.levels, linear.errorRatio);
    if (canceller.errorRatio < linear.errorRatio) return this.decodeWithFeedback(place, bytes);
    this.endFeedback();
    this.pausedUpdates = FEEDBACK_PAUSE_UPDATES;
    return linear;
  }

  private startFeedback(): EchoCanceller {
    this.goodUpdates = 0;
    this.motion.interrupt();
    return (this.canceller = new EchoCanceller(this.cancellerArena, this.acquired.pilot.symbols));
  }

  private endFeedback(): void {
    this.canceller = undefined;
    this.cancellerArena.release();
    this.motion.interrupt();
  }
}
