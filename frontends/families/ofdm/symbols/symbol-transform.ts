import { clamp, fromDb, range } from "../../../../common/maths.js";
import { cacheTables } from "../../../kernels/table-cache.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Task } from "../../../task.js";
import { slice } from "../../../dsp/complex.js";
import { fft } from "../../../dsp/fft.js";
import { FastResampler, type FilterDesign, flatFilter, Int16Samples } from "../../../dsp/resampler.js";
import { blankImpulses } from "../../../dsp/impulse-blanker.js";
import { type BlankedSymbol, OFDM_BLANKER } from "./impulse-judge.js";

/**
 * No resampling is done while the SFO moves the outermost subcarrier by less than this share of the spacing. The
 * inter-carrier interference (ICI) is then −55 dB there and −60 dB over the band, which is about the resampler's error.
 */
const NEGLIGIBLE_SHIFT = 1e-3;
/** A receiver uses one or two shapes at a time, and several receivers may share a thread. */
const MAX_CACHED_SHAPES = 16;
/** The signal's level is taken over stretches of this length. */
const LEVEL_SAMPLES = 2048;

/** The subcarriers that are kept: `width` of them, of which `below` are under the tuned one. */
export interface Band {
  below: number;
  width: number;
}

/** The FFT window, in fractions of the useful length. It starts `advance` early, and fades in and out over `taper`. */
export interface FftWindow {
  advance: number;
  taper: number;
}

/** What stays the same while one band is followed. It is made of nominal values, so that threads can keep its tables. */
export interface TransformShape extends Band {
  fftSize: number;
  /** Input samples for each of the FFT's. */
  step: number;
  maxInputSamples: number;
  /** Values from one row to the next. */
  pitch: number;
}

interface TransformJob {
  shape: TransformShape;
  input: Float32Array;
  inverted: boolean;
  /** The start of the first symbol's window, in `input`. */
  start: number;
  period: number;
  /** The samples in a symbol's useful part. */
  useful: number;
  taper: number;
  count: number;
  /** Receives a row for each symbol: its subcarriers in rising order. */
  rows: Float32Array;
}

export function filterFor(width: number, fftSize: number, step: number): FilterDesign {
  return flatFilter(width / fftSize / step, step);
}

const toolsFor = cacheTables(
  MAX_CACHED_SHAPES,
  (arena, width: number, fftSize: number, step: number, maxInputSamples: number) => ({
    resampler: new FastResampler(arena, filterFor(width, fftSize, step)),
    words: new Int16Samples(arena, maxInputSamples),
    samples: arena.complex(2 * fftSize),
    bins: arena.complex(fftSize),
    spareRow: arena.complex(width),
  }),
);

/**
 * Resamples each symbol from its own exact start, which removes the SFO, and takes its FFT. At the standard's own rate
 * with negligible SFO, the fractional delay is removed from the bins instead.
 */
function transformEach(
  job: TransformJob,
  symbols: number[],
  take: (bins: Float32Array, slope: number, symbol: number) => void,
): void {
  const { fftSize, below, width, step, maxInputSamples } = job.shape;
  const { resampler, words, samples, bins } = toolsFor(width, fftSize, step, maxInputSamples);
  const taper = Math.floor(job.taper * fftSize);
  const excess = job.useful - fftSize;
  const isNative =
    !job.inverted && Math.abs(excess / fftSize) * Math.max(below, width - below) < NEGLIGIBLE_SHIFT;
  if (!isNative) words.load(job.input, job.inverted);
  for (const symbol of symbols) {
    const start = job.start + symbol * job.period;
    if (isNative)
      kernels.copyComplex(slice(job.input, Math.round(start), fftSize + taper), fftSize + taper, samples);
    else resampler.run(words, start, job.useful / fftSize, fftSize + taper, samples);
    kernels.foldTaper(samples, fftSize, taper);
    fft(samples, bins);
    const delay = isNative ? start - Math.round(start) + excess / 2 : 0;
    take(bins, delay / fftSize, symbol);
  }
}

/** Fills the rows. */
export function transform(job: TransformJob): void {
  const { fftSize, below, width, pitch } = job.shape;
  transformEach(job, range(0, job.count - 1), (bins, slope, symbol) =>
    kernels.unwrapBins(bins, fftSize, below, width, slope, job.rows, symbol * pitch),
  );
}

/** One quick pass, which spares a clean signal the blanker's own. */
function mayHaveImpulses(input: Float32Array): boolean {
  const count = input.length / 2;
  return (
    count < LEVEL_SAMPLES || kernels.crestFactor(input, count, LEVEL_SAMPLES) > fromDb(OFDM_BLANKER.triggerDb)
  );
}

/** Blanks the input, and transforms again the symbols that this changes. Returns them by their index in the job. */
function transformBlanked(job: TransformJob): Map<number, BlankedSymbol> {
  const { fftSize, below, width, step, maxInputSamples } = job.shape;
  const { spareRow } = toolsFor(width, fftSize, step, maxInputSamples);
  const impulses = blankImpulses(job.input, OFDM_BLANKER);
  const blanked = new Map<number, BlankedSymbol>();
  const unused = job.period - (1 + job.taper) * job.useful;
  const symbolAt = (at: number): number =>
    clamp(Math.floor((at - job.start + unused / 2) / job.period), 0, job.count - 1);
  const hit = new Set(impulses.flatMap(({ at, samples }) => [symbolAt(at), symbolAt(at + samples)]));
  if (hit.size === 0) return blanked;
  transformEach(job, [...hit], (bins, slope, symbol) => {
    kernels.unwrapBins(bins, fftSize, below, width, slope, spareRow, 0);
    blanked.set(symbol, {
      row: spareRow.slice(),
      impulses: impulses.filter(({ at }) => symbolAt(at) === symbol),
    });
  });
  return blanked;
}

export const task: Task<TransformJob, Map<number, BlankedSymbol> | undefined> = {
  module: "families/ofdm/symbols/symbol-transform",
  run(job) {
    transform(job);
    return mayHaveImpulses(job.input) ? transformBlanked(job) : undefined;
  },
};
