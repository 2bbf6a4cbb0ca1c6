// The cells of OFDM symbols, on their way from the FFT to the demapper.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  imaginaryParts,
  Int32Pointer,
  loadI32,
  realParts,
  storeComplex,
  subtractProducts,
  Uint16Pointer,
} from "./simd";

/** cells[k] *= taps[k] · gain */
export function equalise(
  cells: Float32Pointer,
  count: i32,
  taps: Float32Pointer,
  gainRe: f32,
  gainIm: f32,
): void {
  let k = 0;
  do {
    const cellRe = realParts(v128.load(complexAt(cells, k)), v128.load(complexAt(cells, k), 16));
    const cellIm = imaginaryParts(v128.load(complexAt(cells, k)), v128.load(complexAt(cells, k), 16));
    const tapRe = realParts(v128.load(complexAt(taps, k)), v128.load(complexAt(taps, k), 16));
    const tapIm = imaginaryParts(v128.load(complexAt(taps, k)), v128.load(complexAt(taps, k), 16));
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

/**
 * Undoes a time and a frequency interleaver at once. Each of `routes` is one cell: its subcarrier in the low sixteen
 * bits, then eight for its delay, then eight for the phase of the pilot pattern in which it is no cell at all. Row d,
 * of cells that were delayed by d symbols, starts rowStarts[d] values into `rows`. A cell's weight is its row's times
 * its subcarrier's. Returns how many cells there were.
 */
export function gatherCells(
  routes: Int32Pointer,
  count: i32,
  phase: i32,
  rows: Float32Pointer,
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
    const subcarrier = i32(load<u16>(routes));
    const delay = i32(load<u8>(routes, 2));
    store<u64>(cells + 8 * n, load<u64>(complexAt(rows, loadI32(rowStarts, delay) + subcarrier)));
    store<f32>(
      weights + 4 * n,
      load<f32>(rowWeights + 4 * delay) * load<f32>(subcarrierWeights + 4 * subcarrier),
    );
    store<u16>(subcarriers + 2 * n, subcarrier);
    n += usize(i32(load<u8>(routes, 3)) != phase);
    routes += 4;
  } while (routes < end);
  return i32(n);
}
