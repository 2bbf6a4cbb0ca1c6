import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { wrapCycles } from "../../../common/maths.js";
import { rootRaisedCosine, rootRaisedCosineReach } from "../../dsp/pulses.js";
import { KalmanFilter, type ProcessNoise } from "../../dsp/kalman-filter.js";
import { FastResampler, type FilterDesign, Words } from "../../dsp/resampler.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { SampleQueue } from "../../dsp/samples/sample-queue.js";
import type { Carrier } from "./carrier-search.js";
import { Channeliser } from "./channeliser.js";
import { TimingEstimator, type TimingShape } from "./timing-estimator.js";

const CHUNK_SYMBOLS = 4096;
/**
 * The matched filter's reach over the least, and the parts of a symbol to which its instants are rounded. These
 * leave interference at −42 and −50 dB, or when fine at −50 and −60.
 */
const FILTERS = { plain: { reach: 1, phases: 160 }, fine: { reach: 1.4, phases: 512 } };
/** In symbols² a symbol. It lets the clock be averaged over some 50,000 symbols, and still follows Doppler. */
const CLOCK_WANDER: ProcessNoise = { value: 2e-10, slope: 1e-18 };
/** A timing error of more standard deviations than this is a break in the samples. */
const BREAK_SURPRISE = 5;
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

/** A carrier after its matched filter, at one sample a symbol, with its carrier phase not yet recovered. */
export class SymbolStream {
  readonly symbols: SampleQueue;
  /**
   * How far the carrier has drifted from where it was found, in cycles a symbol. The matched filter follows it; the
   * symbols keep their first reference, so that their phase has no steps.
   */
  drift = 0;
  private readonly channel: Channeliser;
  private readonly matchedFilter: FastResampler;
  private readonly timing: TimingEstimator;
  /** The instant of the next chunk's middle symbol, in the channel's samples; its slope is the symbol period. */
  private readonly clock: KalmanFilter;
  private readonly wander: ProcessNoise;
  private readonly margin: number;
  private readonly mixed: Float32Array;
  private readonly words: Words;

  /** Starts at input position `from`. */
  constructor(arena: Arena, recording: Recording, carrier: Carrier, from: number, shape: StreamShape) {
    const decimation = Channeliser.decimationFor(carrier.symbolRate);
    const pulsePeriod = 1 / (carrier.symbolRate * decimation);
    const period = shape.staggered ? pulsePeriod / 2 : pulsePeriod;
    this.symbols = new SampleQueue(arena, shape.heldSymbols + CHUNK_SYMBOLS);
    this.timing = new TimingEstimator(arena, pulsePeriod, carrier.rollOff, CHUNK_SYMBOLS, shape);
    const design = matchedFilterDesign(pulsePeriod, carrier.rollOff, shape.fine);
    this.margin = Math.ceil(Math.max(design.reach + 8, this.timing.margin) + 2 * period);
    const mostSamples = Math.ceil(1.01 * CHUNK_SYMBOLS * period) + 2 * this.margin;
    this.matchedFilter = new FastResampler(arena, design);
    this.words = new Words(arena, mostSamples);
    this.mixed = arena.complex(mostSamples);
    this.channel = new Channeliser(
      arena,
      recording,
      carrier,
      from - 2 * this.margin * decimation,
      mostSamples,
    );
    const middle = from / decimation + (CHUNK_SYMBOLS / 2 - LEAD_SYMBOLS) * period;
    const measuredSymbols = (carrier.seenUntil - carrier.seenFrom) * carrier.symbolRate;
    const periodVariance = ((RATE_UNCERTAINTY_CYCLES * period) / measuredSymbols) ** 2;
    this.clock = new KalmanFilter(middle, 100 * period ** 2, period, periodVariance);
    this.wander = { value: CLOCK_WANDER.value * period ** 2, slope: CLOCK_WANDER.slope * period ** 2 };
  }

  /** In input samples. */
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

  /** It has delivered the symbols of all the input so far. */
  get exhausted(): boolean {
    return this.chunkStart >= this.channel.inputEnd;
  }

  get inputNeededFrom(): number {
    return this.channel.inputNeededFrom(this.chunkStart - this.margin - 1);
  }

  /** Adds a chunk of symbols, if the input holds one. Once it has `ended`, the last is shorter. */
  advance(ended: boolean): boolean {
    const first = Math.floor(this.chunkStart) - this.margin;
    const count = Math.min(
      this.mixed.length / 2,
      Math.ceil(CHUNK_SYMBOLS * this.clock.slope) + 2 * this.margin,
    );
    if (ended && this.exhausted) return false;
    if (!this.channel.reach(first + count, ended)) return false;
    const frequency = this.drift / this.clock.slope;
    this.words.load(this.channel.read(first, count, frequency, this.mixed));
    this.correctClock(first);
    const left = Math.ceil((this.channel.inputEnd - this.chunkStart) / this.clock.slope) + LEAD_SYMBOLS;
    const symbols = Math.min(CHUNK_SYMBOLS, Math.max(1, left));
    const output = this.symbols.extend(symbols);
    this.matchedFilter.run(this.words, this.chunkStart - first, this.clock.slope, symbols, output);
    if (frequency !== 0) {
      const phase = wrapCycles(frequency * this.chunkStart);
      kernels.mix(output, symbols, 0, 0, 1, phase, frequency * this.clock.slope, output);
    }
    this.clock.predict(symbols, this.wander);
    return true;
  }

  private get chunkStart(): number {
    return this.clock.value - (CHUNK_SYMBOLS / 2) * this.clock.slope;
  }

  private correctClock(first: number): void {
    const { clock } = this;
    const measured = this.timing.measure(this.words, this.chunkStart - first, clock.slope, CHUNK_SYMBOLS);
    if (!measured) return;
    const error = measured.symbols * clock.slope;
    const variance = measured.variance * clock.slope ** 2;
    if (clock.normalisedInnovation(error, variance) > BREAK_SURPRISE) clock.jump(error, variance);
    else clock.update(error, variance);
  }
}
