import { wrapCycles } from "../../../common/maths.js";
import type { ProcessNoise } from "../../dsp/kalman-filter.js";
import { mixWithNco } from "../../dsp/nco.js";
import { rootRaisedCosine, rootRaisedCosineReach } from "../../dsp/pulses.js";
import { FastResampler, type FilterDesign } from "../../dsp/resampler.js";
import { Int16Samples } from "../../dsp/samples/int16-samples.js";
import type { Arena } from "../../kernels/arena.js";
import { TimingErrorDetector, type TimingShape } from "./timing-error-detector.js";

/**
 * The matched filter's reach relative to the minimum, and the fractions of a symbol to which its instants are rounded.
 * These leave interference at −42 and −50 dB, or at −50 and −60 dB when fine.
 */
const FILTERS = { plain: { reach: 1, phases: 160 }, fine: { reach: 1.4, phases: 512 } };
/** The clock's process noise, in symbols² a symbol. It averages over some 50,000 symbols, and still follows Doppler. */
const CLOCK_NOISE: ProcessNoise = { value: 2e-10, slope: 1e-18 };
/** A timing error of more standard deviations than this is a break in the samples. */
export const MAX_INNOVATION = 5;

export interface PulseShape extends TimingShape {
  /** One over the width of the band, in the channel's samples. */
  pulsePeriod: number;
  rollOff: number;
}

function filterDesign({ pulsePeriod, rollOff, fine }: PulseShape): FilterDesign {
  const { reach, phases } = FILTERS[fine ? "fine" : "plain"];
  return {
    response: (t) => rootRaisedCosine(t / pulsePeriod, rollOff) / pulsePeriod,
    reach: reach * rootRaisedCosineReach(rollOff) * pulsePeriod,
    phases: Math.ceil(phases / pulsePeriod),
  };
}

/** The RRC matched filter and the TED, on one chunk of a channel. Instants and periods are in the channel's samples. */
export class MatchedFilter {
  /** The nominal symbol period. */
  readonly period: number;
  /** A chunk has this many samples before its first symbol and after its last. */
  readonly margin: number;
  readonly maxSamples: number;
  readonly clockNoise: ProcessNoise;
  /** The caller loads the chunk here. */
  readonly words: Int16Samples;
  readonly timing: TimingErrorDetector;
  private readonly filter: FastResampler;

  constructor(arena: Arena, shape: PulseShape, maxSymbols: number) {
    const { pulsePeriod, rollOff, staggered } = shape;
    const design = filterDesign(shape);
    const period = staggered ? pulsePeriod / 2 : pulsePeriod;
    this.period = period;
    this.timing = new TimingErrorDetector(arena, pulsePeriod, rollOff, maxSymbols, shape);
    this.margin = Math.ceil(Math.max(design.reach + 8, this.timing.margin) + 2 * period);
    this.maxSamples = Math.ceil(1.01 * maxSymbols * period) + 2 * this.margin;
    this.clockNoise = { value: CLOCK_NOISE.value * period ** 2, slope: CLOCK_NOISE.slope * period ** 2 };
    this.filter = new FastResampler(arena, design);
    this.words = new Int16Samples(arena, this.maxSamples);
  }

  /** The samples that so many symbols from this instant on need. */
  chunkAt(instant: number, period: number, symbols: number): { first: number; count: number } {
    const count = Math.min(this.maxSamples, Math.ceil(symbols * period) + 2 * this.margin);
    return { first: Math.floor(instant) - this.margin, count };
  }

  /**
   * Fills `output` with the symbols from `instant` on, out of the chunk that starts at sample `first`. The chunk was
   * mixed down by a further `frequency`, which is put back so that the symbols' phase has no steps.
   */
  run(first: number, instant: number, period: number, frequency: number, output: Float32Array): void {
    this.filter.run(this.words, instant - first, period, output.length / 2, output);
    if (frequency !== 0) mixWithNco(output, wrapCycles(frequency * instant), frequency * period, output);
  }
}
