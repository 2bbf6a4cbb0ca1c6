// Decisions on the real parts of equalised VSB symbols. `gain` scales them so that the levels are the odd integers.
import { complexAt, Float32Pointer, Int32Pointer, loadI32, Uint32Pointer, Uint8Pointer } from "./simd";

/** Adding 1.5 · 2²³ rounds a float and leaves the integer in its low bits. */
const ROUNDER: f32 = 12582912.0;

// @inline
function nearestUpTo(value: f32, most: i32): i32 {
  const integer = reinterpret<i32>(value + ROUNDER) - reinterpret<i32>(ROUNDER);
  return min(max(integer, 0), most);
}

/** costs[n] = table[128 + gain · values[places[n]]], of 256 entries. */
export function lookUpCosts(
  values: Float32Pointer,
  places: Int32Pointer,
  count: i32,
  gain: f32,
  table: Uint32Pointer,
  costs: Uint32Pointer,
): void {
  let n = 0;
  do {
    const index = nearestUpTo(load<f32>(complexAt(values, loadI32(places, n))) * gain + 128, 255);
    store<u32>(costs + 4 * n, load<u32>(table + 4 * index));
  } while (++n < count);
}

// @inline
function storeError(errors: usize, place: i32, error: f32): void {
  store<u64>(complexAt(errors, place), reinterpret<u32>(error));
}

/** Slices the values at `places` to the numbers of their levels, from 0 to `top`. Leaves what each lacks in `errors`. */
export function sliceLevels(
  values: Float32Pointer,
  places: Int32Pointer,
  count: i32,
  gain: f32,
  top: i32,
  labels: Uint8Pointer,
  errors: Float32Pointer,
): void {
  const loss = f32(1) / gain;
  let n = 0;
  do {
    const place = loadI32(places, n);
    const value = load<f32>(complexAt(values, place));
    const label = nearestUpTo((value * gain + f32(top)) * 0.5, top);
    store<u8>(labels + n, label);
    storeError(errors, place, f32(label * 2 - top) * loss - value);
  } while (++n < count);
}

/**
 * The same for one 8-VSB trellis encoder's symbols, within the subsets that its registers give. It undoes the
 * precoder, so the first of the `dibits` is not to be used. Returns the bits in which a plain slicer would have erred.
 */
export function sliceSubsets(
  values: Float32Pointer,
  places: Int32Pointer,
  count: i32,
  gain: f32,
  registers: Uint8Pointer,
  dibits: Uint8Pointer,
  errors: Float32Pointer,
): i32 {
  const loss = f32(1) / gain;
  let wrongBits = 0;
  let wasHigh = 0;
  let n = 0;
  do {
    const place = loadI32(places, n);
    const value = load<f32>(complexAt(values, place));
    const register = i32(load<u8>(registers + n));
    const uncoded = (register ^ (register >> 2)) & 1;
    const subset = 2 * uncoded + ((register >> 1) & 1);
    const plain = nearestUpTo((value * gain + 7) * 0.5, 7);
    const isHigh = i32(value * gain > f32(subset * 2 - 3));
    const label = 4 * isHigh + subset;
    store<u8>(dibits + n, 2 * (isHigh ^ wasHigh) + uncoded);
    storeError(errors, place, f32(label * 2 - 7) * loss - value);
    wrongBits += popcnt(plain ^ label);
    wasHigh = isHigh;
  } while (++n < count);
  return wrongBits;
}
