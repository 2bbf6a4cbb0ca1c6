import type { Impairment } from "../../impairments.js";
import type { Arena } from "../../kernels/arena.js";
import { wrapCycles } from "../../../common/maths.js";
import { rootRaisedCosine, rootRaisedCosineReach } from "../../dsp/pulses.js";
import { KalmanFilter, type ProcessNoise } from "../../dsp/kalman-filter.js";
import { FastResampler, type FilterDesign, Int16Samples } from "../../dsp/resampler.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import { mixWithNco } from "../../dsp/nco.js";
import type { Carrier } from "./carrier-search.js";
import { Channeliser } from "./channeliser.js";
import { StreamBlanker } from "./stream-blanker.js";
import { TimingErrorDetector, type TimingShape } from "./timing-error-detector.js";

/** The timing is measured once in each chunk. A fast carrier has longer ones, which still take less time. */
function chunkSymbolsAt(symbolRate: number): number {
  if (symbolRate < 4e6) return 4096;
  return symbolRate < 16e6 ? 8192 : 16384;
}

/**
 * The matched filter's reach relative to the minimum, and the fractions of a symbol to which its instants are rounded.
 * These leave interference at −42 and −50 dB, or at −50 and −60 dB when fine.
 */
const FILTERS = { plain: { reach: 1, phases: 160 }, fine: { reach: 1.4, phases: 512 } };
/** The clock's process noise, in symbols² a symbol. It averages over some 50,000 symbols, and still follows Doppler. */
const CLOCK_NOISE: ProcessNoise = { value: 2e-10, slope: 1e-18 };
/** A timing error of more standard deviations than this is a break in the samples. */
const MAX_INNOVATION = 5;
/** The variance of a timing that has not been measured, in symbols². */
const UNKNOWN_VARIANCE = 100;
/** While the timing is held, the detector's bias moves by this share of each measurement. */
const BIAS_STEP = 0.05;
/** The symbol rate is known to about this many cycles over the time for which it was measured. */
const RATE_UNCERTAINTY_CYCLES = 0.3;
/** The stream runs this far past both ends of the input, so that no symbol at the very edge is lost. */
const LEAD_SYMBOLS = 4;

export interface StreamShape extends TimingShape {
  /** How many symbols a reader may leave in the stream. */
  heldSymbols: number;
}

function matchedFilterDesign(period: number, rollOff: number, fine = false): FilterDesign {
  const { reach, phases } = FILTERS[fine ? "fine" : "plain"];
  return {
    response: (t) => rootRaisedCosine(t / period, rollOff) / period,
    reach: reach * rootRaisedCosineReach(rollOff) * period,
    phases: Math.ceil(phases / period),
  };
}

/** The RRC matched filter and timing recovery. It gives one sample a symbol, with the carrier phase not yet recovered. */
export class SymbolStream {
  readonly symbols: SampleQueue;
  /**
   * The CFO since the carrier was found, in cycles a symbol. The matched filter follows it, but the symbols keep their
   * first frequency reference, so that their phase has no steps.
   */
  drift = 0;
  /** While the reader follows the channel's delay itself, the clock moves only by `steerClock`. */
  isTimingHeld = false;
  /** What the detector read while the timing was held, in symbols. It is kept afterwards, so that the timing makes no step. */
  private timingBias = 0;
  private readonly blanker = new StreamBlanker();
  private readonly channel: Channeliser;
  private readonly matchedFilter: FastResampler;
  private readonly timing: TimingErrorDetector;
  /** Tracks the instant of the next chunk's middle symbol, in the channel's samples. Its slope is the symbol period. */
  private readonly clock: KalmanFilter;
  private readonly clockNoise: ProcessNoise;
  private readonly chunkSymbols: number;
  private readonly margin: number;
  private readonly mixed: Float32Array;
  private readonly words: Int16Samples;

  /** Starts at input position `from`. */
  constructor(
    arena: Arena,
    private readonly recording: Recording,
    carrier: Carrier,
    from: number,
    shape: StreamShape,
  ) {
    const decimation = Channeliser.decimationFor(carrier.symbolRate);
    const pulsePeriod = 1 / (carrier.symbolRate * decimation);
    const period = shape.staggered ? pulsePeriod / 2 : pulsePeriod;
    this.chunkSymbols = chunkSymbolsAt(carrier.symbolRate * recording.sampleRate);
    this.symbols = new SampleQueue(arena, shape.heldSymbols + this.chunkSymbols);
    this.timing = new TimingErrorDetector(arena, pulsePeriod, carrier.rollOff, this.chunkSymbols, shape);
    const design = matchedFilterDesign(pulsePeriod, carrier.rollOff, shape.fine);
    this.margin = Math.ceil(Math.max(design.reach + 8, this.timing.margin) + 2 * period);
    const maxSamples = Math.ceil(1.01 * this.chunkSymbols * period) + 2 * this.margin;
    this.matchedFilter = new FastResampler(arena, design);
    this.words = new Int16Samples(arena, maxSamples);
    this.mixed = arena.complex(maxSamples);
    const firstPosition = from - 2 * this.margin * decimation;
    this.channel = new Channeliser(arena, recording, carrier, firstPosition, maxSamples);
    const middle = from / decimation + (this.chunkSymbols / 2 - LEAD_SYMBOLS) * period;
    const measuredSymbols = (carrier.seenUntil - carrier.seenFrom) * carrier.symbolRate;
    const periodVariance = ((RATE_UNCERTAINTY_CYCLES * period) / measuredSymbols) ** 2;
    this.clock = new KalmanFilter(middle, UNKNOWN_VARIANCE * period ** 2, period, periodVariance);
    this.clockNoise = { value: CLOCK_NOISE.value * period ** 2, slope: CLOCK_NOISE.slope * period ** 2 };
  }

  /** The symbol period in input samples. */
  get symbolPeriod(): number {
    return this.clock.slope * this.channel.decimation;
  }

  /** Whether the carrier can drift this far, in cycles a symbol, before it has to be tuned afresh. */
  canFollow(drift: number): boolean {
    return this.channel.decimation === 1 || Math.abs(drift) < 0.15;
  }

  /** The input position of a recent symbol. */
  inputPosition(symbol: number): number {
    return (this.chunkStart + (symbol - this.symbols.end) * this.clock.slope) * this.channel.decimation;
  }

  /** Whether the symbols of all the input so far have been delivered. */
  get exhausted(): boolean {
    return this.chunkStart >= this.channel.inputEnd;
  }

  get hasEnded(): boolean {
    return this.recording.ended;
  }

  get inputNeededFrom(): number {
    return this.channel.inputNeededFrom(this.chunkStart - this.margin - 1);
  }

  /** Goes back to an earlier symbol, where the timing is measured afresh. Returns false if its input is gone. */
  rewind(symbol: number): boolean {
    const { clock, symbols } = this;
    const shift = (symbol - symbols.end) * clock.slope;
    if (!this.channel.rewind(Math.floor(this.chunkStart + shift - clock.slope) - this.margin)) return false;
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

  /** Lengthens the symbol period by this share. */
  steerClock(share: number): void {
    this.clock.slope *= 1 + share;
  }

  /** Adds a chunk of symbols, if the input holds one. Once it has `ended`, the last is shorter. */
  advance(ended: boolean): boolean {
    const first = Math.floor(this.chunkStart) - this.margin;
    const needed = Math.ceil(this.chunkSymbols * this.clock.slope) + 2 * this.margin;
    const count = Math.min(this.mixed.length / 2, needed);
    if (ended && this.exhausted) return false;
    if (!this.channel.reach(first + count, ended)) return false;
    const frequency = this.drift / this.clock.slope;
    const read = (): Float32Array => this.channel.read(first, count, frequency, this.mixed);
    // The zeros past the input's end would make the signal look like impulses.
    this.words.load(first + count > this.channel.inputEnd ? read() : this.blanker.blank(first, read));
    const unbroken = this.correctClock(first);
    const left = Math.ceil((this.channel.inputEnd - this.chunkStart) / this.clock.slope) + LEAD_SYMBOLS;
    const symbols = Math.min(unbroken, Math.max(1, left));
    const output = this.symbols.extend(symbols);
    this.matchedFilter.run(this.words, this.chunkStart - first, this.clock.slope, symbols, output);
    if (frequency !== 0)
      mixWithNco(output, wrapCycles(frequency * this.chunkStart), frequency * this.clock.slope, output);
    this.clock.predict(symbols, this.clockNoise);
    return true;
  }

  private get chunkStart(): number {
    return this.clock.value - (this.chunkSymbols / 2) * this.clock.slope;
  }

  /** Returns the chunk's length. It ends early at a break in the samples, so that each side has its own timing. */
  private correctClock(first: number): number {
    const { clock, timing } = this;
    const measured = timing.measure(this.words, this.chunkStart - first, clock.slope, this.chunkSymbols);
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
