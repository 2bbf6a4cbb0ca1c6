// Cells of eight bytes, for a de-interleaver to move as one word. A packed cell is a complex value in which the lowest
// byte of I has the top byte of the cell's CSI weight, and that of Q the next. That leaves I and Q good to −90 dB.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  imaginaryParts,
  Int32Pointer,
  loadI32,
  loadImaginary,
  loadReal,
  loadTwo,
  realParts,
  storeComplex,
  subtractProducts,
  Uint16Pointer,
} from "../simd";

// @inline
function storePacked(address: usize, re: v128, im: v128, weights: v128): void {
  const lowest = i32x4.splat(0xff);
  storeComplex(
    address,
    v128.bitselect(i32x4.shr_u(weights, 24), re, lowest),
    v128.bitselect(i32x4.shr_u(weights, 16), im, lowest),
  );
}

export function packCells(
  values: Float32Pointer,
  weights: Float32Pointer,
  count: i32,
  packed: Float32Pointer,
): void {
  for (let n = 0; n < count; n += 4)
    storePacked(
      complexAt(packed, n),
      loadReal(complexAt(values, n)),
      loadImaginary(complexAt(values, n)),
      v128.load(weights + 4 * n),
    );
}

/** As `equaliseAt`, for every subcarrier in turn. The cells are packed, and `weights` has their weights too. */
export function equalisePacked(
  row: Float32Pointer,
  response: Float32Pointer,
  inverseNoiseVariance: Float32Pointer,
  scale: f32,
  count: i32,
  packed: Float32Pointer,
  weights: Float32Pointer,
): void {
  let k = 0;
  do {
    const re = loadReal(complexAt(response, k));
    const im = loadImaginary(complexAt(response, k));
    const powers = addProducts(re, re, im, im);
    const inverse = f32x4.div(f32x4.splat(1), f32x4.add(powers, f32x4.splat(1e-30)));
    const cellRe = addProducts(loadReal(complexAt(row, k)), re, loadImaginary(complexAt(row, k)), im);
    const cellIm = subtractProducts(loadImaginary(complexAt(row, k)), re, loadReal(complexAt(row, k)), im);
    const four = f32x4.mul(f32x4.mul(powers, f32x4.splat(scale)), v128.load(inverseNoiseVariance + 4 * k));
    storePacked(complexAt(packed, k), f32x4.mul(cellRe, inverse), f32x4.mul(cellIm, inverse), four);
    v128.store(weights + 4 * k, four);
    k += 4;
  } while (k < count);
}

/**
 * Undoes a frequency and a block interleaver at once. The cells at `count` of `places`, from number `first` on, go row by
 * row into a block that has `filled` cells already. Its memory is column by column.
 */
export function fillRows(
  packed: Float32Pointer,
  places: Int32Pointer,
  first: i32,
  count: i32,
  filled: i32,
  rows: i32,
  columns: i32,
  block: Float32Pointer,
): void {
  const end = places + 4 * (first + count);
  for (let n = 0; n < min(columns, count); n++) {
    let to = complexAt(block, ((filled + n) % columns) * rows + (filled + n) / columns);
    let place = places + 4 * (first + n);
    do {
      store<u64>(to, load<u64>(complexAt(packed, loadI32(place, 0))));
      to += 8;
      place += 4 * columns;
    } while (place < end);
  }
}

// @inline
function placeOf(order: usize, q: i32, shift: i32, count: i32): i32 {
  const shifted = i32(load<u16>(order + 2 * q)) + shift;
  return shifted - (count & ((count - 1 - shifted) >> 31));
}

/** Unpacks cell (order[q] + shift) mod count as cell q. `order` must be valid up to a multiple of four. */
export function unpackPermuted(
  packed: Float32Pointer,
  order: Uint16Pointer,
  shift: i32,
  count: i32,
  values: Float32Pointer,
  weights: Float32Pointer,
): void {
  let q = 0;
  do {
    const early = loadTwo(packed, placeOf(order, q, shift, count), placeOf(order, q + 1, shift, count));
    const late = loadTwo(packed, placeOf(order, q + 2, shift, count), placeOf(order, q + 3, shift, count));
    v128.store(complexAt(values, q), early);
    v128.store(complexAt(values, q), late, 16);
    const second = i32x4.shr_u(i32x4.shl(imaginaryParts(early, late), 24), 8);
    v128.store(weights + 4 * q, v128.or(i32x4.shl(realParts(early, late), 24), second));
    q += 4;
  } while (q < count);
}
