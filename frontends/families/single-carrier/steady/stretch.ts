import { wrapCycles } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { type Complex, slice, ZERO } from "../../../dsp/complex.js";
import type { Downconverter } from "../../../dsp/downconverter.js";
import { BlockFilter, type FixedEqualiser, hopOf } from "../../../dsp/equaliser/block-filter.js";
import { KalmanFilter } from "../../../dsp/kalman-filter.js";
import { type Excerpt, ExcerptWindow } from "../../../dsp/samples/excerpt.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { cacheTables } from "../../../kernels/table-cache.js";
import { channelConverter, outputStepOf } from "../channeliser.js";
import { MatchedFilter, MAX_INNOVATION, type PulseShape } from "../matched-filter.js";
import { IMPULSE_TRIGGER_DB } from "../stream-blanker.js";

/** The most symbols that a job may read at once: any standard's block, with its margins. */
export const MAX_READ_SYMBOLS = 34_000;
/** Fewer symbols than this say less about the timing than the clock knows already. */
const MIN_TIMED_SYMBOLS = 3000;
/** A read is timed if it ends this many symbols after the last measurement. A sparse constellation needs less accuracy. */
const TIMING_SYMBOLS = { dense: 20_000, sparse: 60_000 };
/** The edges lose coherence when the timing has a step in the middle of a read. */
const MIN_COHERENCE_SHARE = 0.5;
/** Several receivers may share a thread. */
const MAX_CACHED_CARRIERS = 16;

/** The instant of one symbol, in the channel's samples. */
export interface SymbolTiming {
  symbol: number;
  instant: number;
  variance: number;
  /** That of the band's edges, which tells the TED how many points it needs. */
  coherence: number;
}

/** Some of a carrier's input, and all that a `SymbolStream` knew of it, so that any thread can make its symbols. */
export interface Stretch {
  excerpt: Excerpt;
  dc: Complex;
  centre: number;
  decimation: number;
  pulse: PulseShape;
  period: number;
  drift: number;
  timingBias: number;
  timing: SymbolTiming;
}

/** A narrow carrier is decimated first. */
interface Stage {
  converter: Downconverter;
  output: Float32Array;
}

const toolsFor = cacheTables(
  MAX_CACHED_CARRIERS,
  (
    arena,
    pulsePeriod: number,
    rollOff: number,
    fine: number,
    staggered: number,
    centre: number,
    decimation: number,
  ): { filter: MatchedFilter; stage?: Stage } => {
    const pulse = { pulsePeriod, rollOff, fine: fine > 0, staggered: staggered > 0 };
    const filter = new MatchedFilter(arena, pulse, MAX_READ_SYMBOLS);
    if (decimation === 1) return { filter };
    const converter = channelConverter(arena, centre, decimation);
    return { filter, stage: { converter, output: arena.complex(filter.maxSamples) } };
  },
);

const equalisingTools = memoise((fftSize: number, before: number, after: number) => ({
  filter: new BlockFilter(permanent, { fftSize, before, after }),
  input: permanent.complex(MAX_READ_SYMBOLS + fftSize),
}));

/**
 * Makes a stretch's symbols, and recovers their timing. It follows only an undisturbed signal: a read returns false at
 * an impulse, a step in the level or a break in the samples, and leaves those to the `SymbolStream`.
 */
export class StretchReader {
  private readonly tools: ReturnType<typeof toolsFor>;
  private readonly samples: ExcerptWindow;
  /** Tracks the instant of `symbol`. The period is the stream's, which has been measured for far longer. */
  private readonly clock: KalmanFilter;
  private symbol: number;

  constructor(
    private readonly stretch: Stretch,
    private readonly equaliser?: FixedEqualiser,
  ) {
    const { pulse, centre, decimation, timing, period } = stretch;
    const { pulsePeriod, rollOff, fine = false, staggered = false } = pulse;
    this.tools = toolsFor(pulsePeriod, rollOff, Number(fine), Number(staggered), centre, decimation);
    this.tools.filter.timing.coherence = timing.coherence;
    this.samples = new ExcerptWindow(stretch.excerpt);
    this.clock = new KalmanFilter(timing.instant, timing.variance, period, 0);
    this.symbol = timing.symbol;
  }

  /** As it was last measured. */
  get timing(): SymbolTiming {
    const { symbol, clock } = this;
    const { coherence } = this.tools.filter.timing;
    return { symbol, instant: clock.value, variance: clock.valueVariance, coherence };
  }

  /** Fills `output` with the equalised symbols from `position` on. */
  read(position: number, output: Float32Array): boolean {
    if (!this.equaliser) return this.readUnequalised(position, output);
    const { shape, mirroredResponse } = this.equaliser;
    const { fftSize, before, after } = shape;
    const { filter, input } = equalisingTools(fftSize, before, after);
    const count = output.length / 2;
    const hop = hopOf(shape);
    if (!this.readUnequalised(position - after, slice(input, 0, after + count + before))) return false;
    // What an earlier job left here would change the rounding of the last FFT.
    kernels.clearComplex(slice(input, after + count + before, hop), hop);
    filter.runAll(input, mirroredResponse, output);
    return true;
  }

  readUnequalised(position: number, output: Float32Array): boolean {
    const { period, drift } = this.stretch;
    const { filter } = this.tools;
    const symbols = output.length / 2;
    const { first, count } = filter.chunkAt(this.instantOf(position), period, symbols);
    if (!this.load(first, count, drift / period)) return false;
    if (this.isTimed(position, symbols) && !this.correctClock(first, position, symbols)) return false;
    filter.run(first, this.instantOf(position), period, drift / period, output);
    return true;
  }

  private isTimed(position: number, symbols: number): boolean {
    const { pulse, timing } = this.stretch;
    const spacing = TIMING_SYMBOLS[pulse.fine || pulse.staggered ? "dense" : "sparse"];
    const isDue = this.symbol === timing.symbol || position + symbols - this.symbol >= spacing;
    return isDue && symbols >= MIN_TIMED_SYMBOLS;
  }

  private instantOf(symbol: number): number {
    return this.clock.value + (symbol - this.symbol) * this.stretch.period;
  }

  private load(first: number, count: number, frequency: number): boolean {
    const { filter, stage } = this.tools;
    const { centre, dc } = this.stretch;
    const samples = stage ? this.downconvert(stage, first, count) : this.samples;
    const mixing = stage
      ? { frequency, dc: ZERO, origin: 0 }
      : { frequency: centre + frequency, dc, origin: 0 };
    return filter.words.loadShifted(samples, first, count, mixing, IMPULSE_TRIGGER_DB);
  }

  private downconvert({ converter, output }: Stage, first: number, count: number): ExcerptWindow {
    const source = { samples: this.samples, dc: { offset: this.stretch.dc } };
    const step = outputStepOf(this.stretch.decimation);
    for (let n = 0; n < count; n += step)
      converter.read(source, first + n, slice(output, n, Math.min(step, count - n)));
    return ExcerptWindow.of(first, slice(output, 0, count));
  }

  /** Returns false if the timing is not where the clock expects it. */
  private correctClock(first: number, position: number, symbols: number): boolean {
    const { clock } = this;
    const { period, timingBias } = this.stretch;
    const { timing, words, clockNoise } = this.tools.filter;
    const { coherence } = timing;
    const measured = timing.measure(words, this.instantOf(position) - first, period, symbols);
    if (!measured || timing.coherence < MIN_COHERENCE_SHARE * coherence) return false;
    const middle = position + symbols / 2;
    clock.predict(middle - this.symbol, { value: clockNoise.value, slope: 0 });
    this.symbol = middle;
    const error = wrapCycles(measured.symbols - timingBias) * period;
    const variance = measured.variance * period ** 2;
    if (clock.normalisedInnovation(error, variance) > MAX_INNOVATION) return false;
    clock.update(error, variance);
    return true;
  }
}
