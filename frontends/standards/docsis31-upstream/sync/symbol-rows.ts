// From samples to rows of subcarriers, by the transform that all OFDM standards share.
import { nextPowerOfTwo } from "../../../../common/maths.js";
import { slice } from "../../../dsp/complex.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import {
  filterFor,
  transform,
  type TransformShape,
} from "../../../families/ofdm/symbols/symbol-transform.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Channel } from "../plan/channel.js";

/** The largest share of the sample rate, and of an FFT's bins, that is read. The rest is a filter's transition. */
export const MAX_OCCUPANCY = 0.95;
/** The window starts this share of the free prefix early. That serves early modems, and leaves the rest to echoes. */
const ADVANCE_SHARE = 1 / 3;

/** The subcarriers that are read: `shape.width` of them from `first`. The one `shape.below` above that is tuned to. */
export interface View {
  first: number;
  inverted: boolean;
  shape: TransformShape;
  /** The samples that the resampler needs on each side of a window. */
  margin: number;
}

/** The grid of symbols, in the recording's samples. */
export interface SymbolTiming {
  symbol: number;
  /** Where that symbol's useful part starts. */
  position: number;
  period: number;
  /** Of the tuned subcarrier, in cycles a sample, as it would be if the spectrum were upright. */
  frequency: number;
}

/** The samples of some symbols, with the tuned subcarrier at zero. It is plain data, so that a job can carry it. */
export interface SymbolCut {
  view: View;
  /** Of the first symbol. */
  timing: SymbolTiming;
  count: number;
  input: Float32Array;
  /** Where the first window starts in `input`. */
  start: number;
}

export function viewOf(
  { spacingHz }: Channel,
  sampleRate: number,
  first: number,
  width: number,
  inverted: boolean,
): View {
  const fftSize = nextPowerOfTwo(width / MAX_OCCUPANCY);
  const step = sampleRate / spacingHz / fftSize;
  const margin = Math.ceil(filterFor(width, fftSize, step).reach) + 4;
  const maxInputSamples = nextPowerOfTwo(fftSize * step + 4 * margin);
  const shape = {
    below: width >> 1,
    width,
    fftSize,
    step,
    maxInputSamples,
    pitch: 4 * Math.ceil(width / 4) + 4,
  };
  return { first, inverted, shape, margin };
}

export function tunedOf({ first, shape }: View): number {
  return first + shape.below;
}

/** The share of a symbol that is its useful part. */
export function usefulShare({ fftSize, prefix }: Channel): number {
  return fftSize / (fftSize + prefix);
}

/** A modem's oscillator is at the transform's middle. Any other subcarrier falls behind by this much in each prefix. */
export function prefixCycles({ fftSize, prefix }: Channel, subcarrier: number): number {
  return ((subcarrier - fftSize / 2) * prefix) / fftSize;
}

export function timingAt(timing: SymbolTiming, symbol: number): SymbolTiming {
  return { ...timing, symbol, position: timing.position + (symbol - timing.symbol) * timing.period };
}

/** In useful parts. */
function advanceOf({ prefix, rollOff, fftSize }: Channel): number {
  return (ADVANCE_SHARE * (prefix - rollOff)) / fftSize;
}

export function cutSymbols(
  arena: Arena,
  { samples, dc }: Recording,
  channel: Channel,
  { view, timing, count }: Pick<SymbolCut, "view" | "timing" | "count">,
): SymbolCut {
  const windowAt = timing.position - advanceOf(channel) * usefulShare(channel) * timing.period;
  const first = Math.floor(windowAt) - view.margin;
  const input = arena.complex(Math.ceil(count * timing.period) + 2 * view.margin + 2);
  samples.readShifted(first, view.inverted ? -timing.frequency : timing.frequency, input, dc.offset, first);
  return { view, timing, count, input, start: windowAt - first };
}

/** The rows of a cut. A symbol is transformed when it is first asked for, so idle frames cost nothing. */
export class SymbolRows {
  private readonly values: Float32Array;
  private readonly rows: (Float32Array | undefined)[] = [];

  constructor(
    arena: Arena,
    private readonly channel: Channel,
    readonly cut: SymbolCut,
  ) {
    this.values = arena.complex(cut.count * cut.view.shape.pitch);
  }

  /** A symbol's subcarriers, from the view's first. */
  row(symbol: number): Float32Array {
    const index = symbol - this.cut.timing.symbol;
    return (this.rows[index] ??= this.transform(index));
  }

  /** Each symbol goes by itself, since the resampler sets its gain once a call and bursts differ in level. */
  private transform(index: number): Float32Array {
    const { channel, cut } = this;
    const { shape, margin, inverted } = cut.view;
    const { period } = cut.timing;
    const useful = period * usefulShare(channel);
    const start = cut.start + index * period;
    const first = Math.floor(start) - margin;
    const input = slice(cut.input, first, Math.ceil(useful) + 2 * margin);
    const rows = slice(this.values, index * shape.pitch, shape.pitch);
    transform({ shape, input, inverted, start: start - first, period, useful, taper: 0, count: 1, rows });
    const advance = advanceOf(channel);
    const cycles = index * prefixCycles(channel, tunedOf(cut.view)) - shape.below * advance;
    kernels.mix(rows, shape.width, 0, 0, 1 / shape.fftSize, cycles % 1, advance, rows);
    return rows;
  }
}
