import { clamp, fromDb } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { cacheTables } from "../../../kernels/table-cache.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Task } from "../../../task.js";
import { type Complex, slice } from "../../../dsp/complex.js";
import { fft } from "../../../dsp/fft.js";
import { FastResampler, type FilterDesign, flatFilter } from "../../../dsp/resampler.js";
import { Int16Samples } from "../../../dsp/samples/int16-samples.js";
import { type Excerpt, ExcerptWindow } from "../../../dsp/samples/excerpt.js";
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

/** Successive symbols in some samples that have been mixed down. */
interface SymbolPlaces {
  shape: TransformShape;
  inverted: boolean;
  /** The start of the first symbol's window, in those samples. */
  start: number;
  period: number;
  /** The samples in a symbol's useful part. */
  useful: number;
  taper: number;
  count: number;
  /** Receives a row for each symbol: its subcarriers in rising order. */
  rows: Float32Array;
}

interface TransformJob extends SymbolPlaces {
  excerpt: Excerpt;
  /** The job reads `samples` from position `first` on, less `dc`, and mixes them down by `frequency`. */
  first: number;
  samples: number;
  frequency: number;
  dc: Complex;
}

type BlankedSymbols = Map<number, BlankedSymbol>;

export function filterFor(width: number, fftSize: number, step: number): FilterDesign {
  return flatFilter(width / fftSize / step, step);
}

const cachedTools = cacheTables(
  MAX_CACHED_SHAPES,
  (arena, width: number, fftSize: number, step: number, maxInputSamples: number) => ({
    resampler: new FastResampler(arena, filterFor(width, fftSize, step)),
    mixed: memoise(() => arena.complex(maxInputSamples)),
    words: new Int16Samples(arena, maxInputSamples),
    samples: arena.complex(2 * fftSize),
    bins: arena.complex(fftSize),
    spareRow: arena.complex(width),
  }),
);

function toolsFor({ width, fftSize, step, maxInputSamples }: TransformShape): ReturnType<typeof cachedTools> {
  return cachedTools(width, fftSize, step, maxInputSamples);
}

/** At the standard's own rate with negligible SFO, nothing need be resampled. */
function isNative({ shape: { fftSize, below, width }, useful, inverted }: SymbolPlaces): boolean {
  return !inverted && Math.abs(useful / fftSize - 1) * Math.max(below, width - below) < NEGLIGIBLE_SHIFT;
}

/**
 * Writes one symbol's subcarriers to `rows` from value `at` on. Words are resampled from the symbol's own exact start,
 * which removes the SFO. Floats are at the native rate, and the fractional delay is removed from their bins instead.
 */
function transformOne(
  places: SymbolPlaces,
  input: Float32Array | Int16Samples,
  symbol: number,
  rows: Float32Array,
  at: number,
): void {
  const { fftSize, below, width } = places.shape;
  const { resampler, samples, bins } = toolsFor(places.shape);
  const taper = Math.floor(places.taper * fftSize);
  const start = places.start + symbol * places.period;
  let delay = 0;
  if (input instanceof Int16Samples) {
    resampler.run(input, start, places.useful / fftSize, fftSize + taper, samples);
  } else {
    kernels.copyComplex(slice(input, Math.round(start), fftSize + taper), fftSize + taper, samples);
    delay = start - Math.round(start) + (places.useful - fftSize) / 2;
  }
  kernels.foldTaper(samples, fftSize, taper);
  fft(samples, bins);
  kernels.unwrapBins(bins, fftSize, below, width, delay / fftSize, rows, at);
}

function fillRows(places: SymbolPlaces, input: Float32Array | Int16Samples): void {
  for (let symbol = 0; symbol < places.count; symbol++)
    transformOne(places, input, symbol, places.rows, symbol * places.shape.pitch);
}

/** The mixed samples in the form that `transformOne` takes them. */
function prepared(places: SymbolPlaces, mixed: Float32Array): Float32Array | Int16Samples {
  if (isNative(places)) return mixed;
  const { words } = toolsFor(places.shape);
  words.load(mixed, places.inverted);
  return words;
}

/** Fills the rows from samples that have been mixed down. */
export function transform(places: SymbolPlaces & { input: Float32Array }): void {
  fillRows(places, prepared(places, places.input));
}

/** One quick pass, which spares a clean signal the blanker's own. */
function mayHaveImpulses(input: Float32Array): boolean {
  const count = input.length / 2;
  return (
    count < LEVEL_SAMPLES || kernels.crestFactor(input, count, LEVEL_SAMPLES) > fromDb(OFDM_BLANKER.triggerDb)
  );
}

/** Blanks the mixed samples, and transforms again the symbols that this changes. Returns them by their index. */
function transformBlanked(places: SymbolPlaces, mixed: Float32Array): BlankedSymbols {
  const { spareRow } = toolsFor(places.shape);
  const impulses = blankImpulses(mixed, OFDM_BLANKER);
  const blanked: BlankedSymbols = new Map();
  const unused = places.period - (1 + places.taper) * places.useful;
  const symbolAt = (at: number): number =>
    clamp(Math.floor((at - places.start + unused / 2) / places.period), 0, places.count - 1);
  const hit = new Set(impulses.flatMap(({ at, samples }) => [symbolAt(at), symbolAt(at + samples)]));
  if (hit.size === 0) return blanked;
  const input = prepared(places, mixed);
  for (const symbol of hit) {
    transformOne(places, input, symbol, spareRow, 0);
    blanked.set(symbol, {
      row: spareRow.slice(),
      impulses: impulses.filter(({ at }) => symbolAt(at) === symbol),
    });
  }
  return blanked;
}

function run(job: TransformJob): BlankedSymbols | undefined {
  const { first, samples, frequency, dc, inverted } = job;
  const tools = toolsFor(job.shape);
  const window = new ExcerptWindow(job.excerpt);
  const mixing = { frequency, dc, origin: first, mirrored: inverted };
  if (!isNative(job) && tools.words.loadShifted(window, first, samples, mixing, OFDM_BLANKER.triggerDb)) {
    fillRows(job, tools.words);
    return undefined;
  }
  const mixed = slice(tools.mixed(), 0, samples);
  window.readShifted(first, frequency, mixed, dc, first);
  fillRows(job, prepared(job, mixed));
  return mayHaveImpulses(mixed) ? transformBlanked(job, mixed) : undefined;
}

export const task: Task<TransformJob, BlankedSymbols | undefined> = {
  module: "families/ofdm/symbols/symbol-transform",
  run,
};
