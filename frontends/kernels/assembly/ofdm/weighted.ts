// Cells with their CSI weights, on their way through de-interleavers. None of these touches a cell past its count.
import { complexAt, Float32Pointer, Int32Pointer, loadI32, Uint16Pointer } from "../simd";

// @inline
function moveCell(
  values: usize,
  weights: usize,
  from: i32,
  toValues: usize,
  toWeights: usize,
  to: i32,
): void {
  store<u64>(complexAt(toValues, to), load<u64>(complexAt(values, from)));
  store<u32>(toWeights + 4 * to, load<u32>(weights + 4 * from));
}

export function copyWeighted(
  values: Float32Pointer,
  weights: Float32Pointer,
  from: i32,
  count: i32,
  toValues: Float32Pointer,
  toWeights: Float32Pointer,
  to: i32,
): void {
  let n = 0;
  for (; n + 4 <= count; n += 4) {
    v128.store(complexAt(toValues, to + n), v128.load(complexAt(values, from + n)));
    v128.store(complexAt(toValues, to + n), v128.load(complexAt(values, from + n), 16), 16);
    v128.store(toWeights + 4 * (to + n), v128.load(weights + 4 * (from + n)));
  }
  for (; n < count; n++) moveCell(values, weights, from + n, toValues, toWeights, to + n);
}

/** Cell n of the output is the one at addresses[n]. */
export function gatherWeighted(
  values: Float32Pointer,
  weights: Float32Pointer,
  addresses: Int32Pointer,
  count: i32,
  toValues: Float32Pointer,
  toWeights: Float32Pointer,
): void {
  for (let n = 0; n < count; n++) moveCell(values, weights, loadI32(addresses, n), toValues, toWeights, n);
}

/** Cell from + n goes to addresses[first + n]. */
export function scatterWeighted(
  values: Float32Pointer,
  weights: Float32Pointer,
  from: i32,
  addresses: Int32Pointer,
  first: i32,
  count: i32,
  toValues: Float32Pointer,
  toWeights: Float32Pointer,
): void {
  for (let n = 0; n < count; n++)
    moveCell(values, weights, from + n, toValues, toWeights, loadI32(addresses, first + n));
}

/** The reverse of `permuteCells`: cell q goes to (order[q] + shift) mod count. */
export function unpermuteCells(
  values: Float32Pointer,
  weights: Float32Pointer,
  order: Uint16Pointer,
  shift: i32,
  count: i32,
  toValues: Float32Pointer,
  toWeights: Float32Pointer,
): void {
  for (let q = 0; q < count; q++) {
    const shifted = i32(load<u16>(order + 2 * q)) + shift;
    moveCell(values, weights, q, toValues, toWeights, shifted - (count & ((count - 1 - shifted) >> 31)));
  }
}

/**
 * ATSC 3.0's frequency interleaver, as the carrier that holds each of `count` cells. Of `size` addresses, each plus
 * `offset`, those below `count` are used: carrier n has the cell of the nth, or the other way round if `inverse` is 1.
 * It overwrites places[count].
 */
export function interleavedCarriers(
  addresses: Int32Pointer,
  size: i32,
  offset: i32,
  inverse: i32,
  carriers: Int32Pointer,
  count: i32,
  places: Int32Pointer,
): void {
  const end = addresses + 4 * size;
  let n = 0;
  do {
    // Which addresses are used cannot be predicted, so the others are sent past the end rather than skipped.
    const excess = (load<i32>(addresses) ^ offset) - count;
    const isUsed = excess >> 31;
    const address = count + (excess & isUsed);
    if (inverse) store<i32>(places + 4 * n, loadI32(carriers, address));
    else store<i32>(places + 4 * address, loadI32(carriers, n));
    n -= isUsed;
    addresses += 4;
  } while (addresses < end);
}
