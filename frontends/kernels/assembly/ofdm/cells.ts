// The cells of OFDM symbols, on their way from the FFT to the demapper.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  Int16Pointer,
  Int32Pointer,
  loadI32,
  loadImaginary,
  loadReal,
  storeComplex,
  subtractProducts,
  toIntegers,
  ValuePointer,
  Uint16Pointer,
} from "../simd";
import { mix } from "../signal/mixer";
import { copyComplex } from "../signal/vectors";

/** The one-tap equaliser: cells[k] *= taps[k] · gain. */
export function equalise(
  cells: Float32Pointer,
  count: i32,
  taps: Float32Pointer,
  gainRe: f32,
  gainIm: f32,
): void {
  let k = 0;
  do {
    const cellRe = loadReal(complexAt(cells, k));
    const cellIm = loadImaginary(complexAt(cells, k));
    const tapRe = loadReal(complexAt(taps, k));
    const tapIm = loadImaginary(complexAt(taps, k));
    const re = subtractProducts(cellRe, tapRe, cellIm, tapIm);
    const im = addProducts(cellRe, tapIm, cellIm, tapRe);
    storeComplex(
      complexAt(cells, k),
      subtractProducts(re, f32x4.splat(gainRe), im, f32x4.splat(gainIm)),
      addProducts(re, f32x4.splat(gainIm), im, f32x4.splat(gainRe)),
    );
    k += 4;
  } while (k < count);
}

/** A cell in two sixteen-bit words counts in these units, so it reaches four times the RMS level on each axis. */
const WORD_UNITS: f32 = 8192;

// @inline
function toWords(parts: v128): v128 {
  return toIntegers(f32x4.pmin(f32x4.splat(32767), f32x4.pmax(f32x4.splat(-32767), parts)));
}

/** As `equalise`, into cells of two sixteen-bit words, which take half as much of the cache. */
export function equaliseToWords(
  cells: Float32Pointer,
  count: i32,
  taps: Float32Pointer,
  gainRe: f32,
  gainIm: f32,
  words: Int16Pointer,
): void {
  const scaledRe = f32x4.splat(gainRe * WORD_UNITS);
  const scaledIm = f32x4.splat(gainIm * WORD_UNITS);
  let k = 0;
  do {
    const cellRe = loadReal(complexAt(cells, k));
    const cellIm = loadImaginary(complexAt(cells, k));
    const tapRe = loadReal(complexAt(taps, k));
    const tapIm = loadImaginary(complexAt(taps, k));
    const re = subtractProducts(cellRe, tapRe, cellIm, tapIm);
    const im = addProducts(cellRe, tapIm, cellIm, tapRe);
    const inPhase = toWords(subtractProducts(re, scaledRe, im, scaledIm));
    const quadrature = toWords(addProducts(re, scaledIm, im, scaledRe));
    v128.store(words + 4 * k, v128.bitselect(inPhase, i32x4.shl(quadrature, 16), i32x4.splat(0xffff)));
    k += 4;
  } while (k < count);
}

/**
 * Undoes a time and a frequency interleaver at once. Each of `routes` is one cell: its subcarrier in the low sixteen
 * bits, then eight for its delay, then eight for the phase of the pilot pattern in which it is no cell at all. Row d,
 * of cells that were delayed by d symbols, starts rowStarts[d] cells into `rows`, which are as `equaliseToWords`
 * writes them. A cell's weight is its row's times its subcarrier's. Returns how many cells there were.
 */
export function gatherCells(
  routes: Int32Pointer,
  count: i32,
  phase: i32,
  rows: Int16Pointer,
  rowStarts: Int32Pointer,
  rowWeights: Float32Pointer,
  subcarrierWeights: Float32Pointer,
  cells: Float32Pointer,
  weights: Float32Pointer,
  subcarriers: Uint16Pointer,
): i32 {
  const end = routes + usize(count) * 4;
  let n: usize = 0;
  do {
    const route = load<u32>(routes);
    if (i32(route >> 24) != phase) {
      const subcarrier = i32(route & 0xffff);
      const delay = i32((route >> 16) & 0xff);
      const weight = load<f32>(rowWeights + 4 * delay) * load<f32>(subcarrierWeights + 4 * subcarrier);
      const words = v128.load16x4_s(rows + 4 * (loadI32(rowStarts, delay) + subcarrier));
      v128.store64_lane(
        cells + 8 * n,
        f32x4.mul(f32x4.convert_i32x4_s(words), f32x4.splat(1 / WORD_UNITS)),
        0,
      );
      store<f32>(weights + 4 * n, weight);
      store<u16>(subcarriers + 2 * n, subcarrier);
      n++;
    }
    routes += 4;
  } while (routes < end);
  return i32(n);
}

/** Prefetches `count` times eight bytes in order, which is far faster than the scattered reads of a gather. The result has no meaning. */
export function preload(values: ValuePointer, count: i32): i32 {
  let seen = 0;
  for (let n = 0; n < count; n += 8) seen |= load<i32>(complexAt(values, n));
  return seen;
}

/**
 * Puts `width` bins of an FFT in rising order, from `below` under bin zero, at value `at` of `rows`. Bin k is rotated by
 * k · `slope` cycles.
 */
export function unwrapBins(
  bins: Float32Pointer,
  size: i32,
  below: i32,
  width: i32,
  slope: f64,
  rows: Float32Pointer,
  at: i32,
): void {
  rotateOrCopy(complexAt(bins, size - below), below, -slope * below, slope, complexAt(rows, at));
  rotateOrCopy(bins, width - below, 0, slope, complexAt(rows, at + below));
}

/** A symbol that was resampled has no slope. */
// @inline
function rotateOrCopy(bins: usize, count: i32, start: f64, slope: f64, output: usize): void {
  if (slope === 0) copyComplex(bins, count, output);
  else mix(bins, count, 0, 0, 1, start, slope, output);
}
