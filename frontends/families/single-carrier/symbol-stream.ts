import type { Impairment } from "../../impairments.js";
import type { Arena } from "../../kernels/arena.js";
import { wrapCycles } from "../../../common/maths.js";
import { KalmanFilter } from "../../dsp/kalman-filter.js";
import type { Loan } from "../../dsp/samples/excerpt.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { Carrier } from "./carrier-search.js";
import { Channeliser } from "./channeliser.js";
import { MatchedFilter, MAX_INNOVATION, type PulseShape } from "./matched-filter.js";
import type { Stretch, SymbolTiming } from "./steady/stretch.js";
import { StreamBlanker } from "./stream-blanker.js";
import type { TimingShape } from "./timing-error-detector.js";

/** The timing is measured once in each chunk. A fast carrier has longer ones, which still take less time. */
function chunkSymbolsAt(symbolRate: number): number {
  if (symbolRate < 4e6) return 4096;
  return symbolRate < 16e6 ? 8192 : 16384;
}

/** The variance of a timing that has not been measured, in symbols². */
const UNKNOWN_VARIANCE = 100;
/** While the timing is held, the detector's bias moves by this share of each measurement. */
const BIAS_STEP = 0.05;
/** The symbol rate is known to about this many cycles over the time for which it was measured. */
const RATE_UNCERTAINTY_CYCLES = 0.3;
/** The stream runs this far past both ends of the input, so that no symbol at the very edge is lost. */
const LEAD_SYMBOLS = 4;
/** The matched filter is not retuned until the CFO exceeds this share of the symbol rate. */
const TOLERATED_DRIFT = 0.002;
/** A stretch is lent as if the clock could have wandered for only this many symbols. Its job sees if it has done more. */
const WANDERING_SYMBOLS = 50_000;

export interface StreamShape extends TimingShape {
  /** How many symbols a reader may leave in the stream. */
  heldSymbols: number;
}

/** Where the symbols lie in the input. */
export interface SymbolGrid {
  /** The symbol period in input samples. */
  readonly symbolPeriod: number;
  /** The input position of a recent symbol. */
  inputPosition(symbol: number): number;
}

/** The RRC matched filter and timing recovery. It gives one sample a symbol, with the carrier phase not yet recovered. */
export class SymbolStream implements SymbolGrid {
  readonly symbols: SampleQueue;
  /**
   * The CFO since the carrier was found, in cycles a symbol. The matched filter follows it, but the symbols keep their
   * first frequency reference, so that their phase has no steps.
   */
  drift = 0;
  /** While the reader follows the channel's delay itself, the clock moves only by `steerClock`. */
  isTimingHeld = false;
  /** While jobs make the symbols from stretches that were lent to them, this takes the place of `advance`. */
  delegate?: { advance(ended: boolean): boolean };
  /** What the detector read while the timing was held, in symbols. It is kept afterwards, so that the timing makes no step. */
  private timingBias = 0;
  private readonly blanker = new StreamBlanker();
  private readonly channel: Channeliser;
  private readonly pulse: PulseShape;
  private readonly filter: MatchedFilter;
  /** Tracks the instant of the next chunk's middle symbol, in the channel's samples. Its slope is the symbol period. */
  private readonly clock: KalmanFilter;
  private readonly chunkSymbols: number;
  private readonly mixed: Float32Array;

  /** Starts at input position `from`. */
  constructor(
    arena: Arena,
    private readonly recording: Recording,
    private readonly carrier: Carrier,
    from: number,
    shape: StreamShape,
  ) {
    const decimation = Channeliser.decimationFor(carrier.symbolRate);
    const pulsePeriod = 1 / (carrier.symbolRate * decimation);
    this.chunkSymbols = chunkSymbolsAt(carrier.symbolRate * recording.sampleRate);
    this.symbols = new SampleQueue(arena, shape.heldSymbols + this.chunkSymbols);
    this.pulse = { pulsePeriod, rollOff: carrier.rollOff, fine: shape.fine, staggered: shape.staggered };
    this.filter = new MatchedFilter(arena, this.pulse, this.chunkSymbols);
    const { period, margin, maxSamples } = this.filter;
    this.mixed = arena.complex(maxSamples);
    this.channel = new Channeliser(arena, recording, carrier, from - 2 * margin * decimation, maxSamples);
    const middle = from / decimation + (this.chunkSymbols / 2 - LEAD_SYMBOLS) * period;
    const measuredSymbols = (carrier.seenUntil - carrier.seenFrom) * carrier.symbolRate;
    const periodVariance = ((RATE_UNCERTAINTY_CYCLES * period) / measuredSymbols) ** 2;
    this.clock = new KalmanFilter(middle, UNKNOWN_VARIANCE * period ** 2, period, periodVariance);
  }

  get symbolPeriod(): number {
    return this.clock.slope * this.channel.decimation;
  }

  /** Whether the carrier can drift this far, in cycles a symbol, before it has to be tuned afresh. */
  canFollow(drift: number): boolean {
    return this.channel.decimation === 1 || Math.abs(drift) < 0.15;
  }

  inputPosition(symbol: number): number {
    return this.instantOf(symbol) * this.channel.decimation;
  }

  /** The grid as it is now, for whoever reads it at no set time. */
  frozenGrid(): SymbolGrid {
    const { symbolPeriod } = this;
    const origin = this.inputPosition(0);
    return { symbolPeriod, inputPosition: (symbol) => origin + symbol * symbolPeriod };
  }

  /** The most symbols whose input the recording can hold. */
  get historySymbols(): number {
    return this.recording.samples.capacity / this.symbolPeriod;
  }

  /** Whether the symbols of all the input so far have been delivered. */
  get exhausted(): boolean {
    return this.chunkStart >= this.channel.inputEnd;
  }

  get hasEnded(): boolean {
    return this.recording.ended;
  }

  get inputNeededFrom(): number {
    return this.channel.inputNeededFrom(this.chunkStart - this.filter.margin - 1);
  }

  /** Goes back to an earlier symbol, where the timing is measured afresh. Returns false if its input is gone. */
  rewind(symbol: number): boolean {
    const { clock, symbols } = this;
    const shift = (symbol - symbols.end) * clock.slope;
    if (!this.channel.rewind(Math.floor(this.chunkStart + shift - clock.slope) - this.filter.margin))
      return false;
    clock.jump(shift, UNKNOWN_VARIANCE * clock.slope ** 2);
    symbols.restart(symbol);
    return true;
  }

  /** Holds the timing, and makes the symbols from this one on again. Returns false if their input is gone. */
  repeatWithTimingHeld(symbol: number): boolean {
    const { end } = this.symbols;
    if (!this.rewind(symbol)) return false;
    this.isTimingHeld = true;
    while (this.symbols.end < end && this.advance(this.hasEnded));
    return true;
  }

  /** The impulses that were blanked since the last call. */
  readImpulses(): Impairment | undefined {
    return this.blanker.read(this.recording.sampleRate / this.channel.decimation);
  }

  /** Retunes the matched filter, if the carrier has moved by more than `tolerance` from where it is tuned. */
  followDrift(drift: number, tolerance = TOLERATED_DRIFT): void {
    if (Math.abs(drift - this.drift) > tolerance) this.drift = drift;
  }

  /** Lengthens the symbol period by this share. */
  steerClock(share: number): void {
    this.clock.slope *= 1 + share;
  }

  /** Describes the symbols from `first` to `end` so that any thread can make them. Undefined until their input has come. */
  lend(first: number, end: number): { stretch: Stretch; loan: Loan } | undefined {
    const { clock, filter, channel, pulse, drift, timingBias } = this;
    const instant = this.instantOf(first);
    const margin = 2 * filter.margin;
    const loan = channel.lend(
      Math.floor(instant) - margin,
      Math.ceil((end - first) * clock.slope) + 2 * margin,
    );
    if (!loan) return undefined;
    const variance =
      clock.valueVariance +
      clock.slopeVariance * (first - this.symbols.end) ** 2 +
      filter.clockNoise.value * WANDERING_SYMBOLS;
    const stretch = {
      excerpt: loan.excerpt,
      dc: this.recording.dc.offset,
      centre: this.carrier.centre,
      decimation: channel.decimation,
      pulse,
      period: clock.slope,
      drift,
      timingBias,
      timing: { symbol: first, instant, variance, coherence: filter.timing.coherence },
    };
    return { stretch, loan };
  }

  /** Empties the stream, whose next symbol will be this one. `timing` is what a job has measured near there. */
  skipTo(symbol: number, timing?: SymbolTiming): void {
    const { clock, filter, symbols } = this;
    if (symbol > symbols.end) clock.predict(symbol - symbols.end, filter.clockNoise);
    else clock.value += (symbol - symbols.end) * clock.slope;
    symbols.restart(symbol);
    if (timing) {
      clock.update(timing.instant - this.instantOf(timing.symbol), timing.variance);
      filter.timing.coherence = timing.coherence;
    }
    this.channel.rewind(Math.floor(this.chunkStart - clock.slope) - filter.margin);
  }

  /** Adds a chunk of symbols, if the input holds one. Once it has `ended`, the last is shorter. */
  advance(ended: boolean): boolean {
    if (this.delegate) return this.delegate.advance(ended);
    const { clock, filter, channel } = this;
    const { first, count } = filter.chunkAt(this.chunkStart, clock.slope, this.chunkSymbols);
    if (ended && this.exhausted) return false;
    if (!channel.reach(first + count, ended)) return false;
    const frequency = this.drift / clock.slope;
    this.load(first, count, frequency);
    const unbroken = this.correctClock(first);
    const left = Math.ceil((channel.inputEnd - this.chunkStart) / clock.slope) + LEAD_SYMBOLS;
    const symbols = Math.min(unbroken, Math.max(1, left));
    filter.run(first, this.chunkStart, clock.slope, frequency, this.symbols.extend(symbols));
    clock.predict(symbols, filter.clockNoise);
    return true;
  }

  private load(first: number, count: number, frequency: number): void {
    const { channel } = this;
    const { words } = this.filter;
    if (channel.readWords(first, count, frequency, words)) return;
    const read = (): Float32Array => channel.read(first, count, frequency, this.mixed);
    // The zeros past the input's end would make the signal look like impulses.
    words.load(first + count > channel.inputEnd ? read() : this.blanker.blank(first, read));
  }

  private instantOf(symbol: number): number {
    return this.chunkStart + (symbol - this.symbols.end) * this.clock.slope;
  }

  private get chunkStart(): number {
    return this.clock.value - (this.chunkSymbols / 2) * this.clock.slope;
  }

  /** Returns the chunk's length. It ends early at a break in the samples, so that each side has its own timing. */
  private correctClock(first: number): number {
    const { clock } = this;
    const { timing, words } = this.filter;
    const measured = timing.measure(words, this.chunkStart - first, clock.slope, this.chunkSymbols);
    const lateSymbols = measured ? wrapCycles(measured.symbols - this.timingBias) : 0;
    const error = lateSymbols * clock.slope;
    const variance = (measured?.variance ?? 0) * clock.slope ** 2;
    if (this.isTimingHeld) {
      this.timingBias += BIAS_STEP * lateSymbols;
      if (measured) clock.update(0, variance);
      return this.chunkSymbols;
    }
    const isStep = measured !== undefined && clock.normalisedInnovation(error, variance) > MAX_INNOVATION;
    const share = isStep || timing.hasFaded ? timing.shareBeforeBreak(this.timingBias) : 0;
    if (share > 0) return share * this.chunkSymbols;
    if (isStep) clock.jump(error, variance);
    else if (measured) clock.update(error, variance);
    return this.chunkSymbols;
  }
}
