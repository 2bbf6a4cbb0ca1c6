// Channel estimation between pilots: in time for families/ofdm/channel/pilot-comb.ts, and in frequency for wiener-interpolator.ts.
import {
  complexAt,
  COMPLEX_BYTES,
  Float32Pointer,
  Int32Pointer,
  loadI32,
  multiplyAdd,
  pinned,
  swapParts,
  Uint8Pointer,
} from "../simd";
import { innerProduct } from "../signal/vectors";

/** Byte offsets in `shape`, which describes the ring of past estimates. */
const RING = 0;
const ROW_BYTES = 4;
const ROW_MASK = 8;
const MAX_STEPS = 12;

// @inline
function valueAt(shape: usize, time: i32, pilotIndex: i32): usize {
  const column = complexAt(load<u32>(shape, RING), pilotIndex);
  return column + (time & load<i32>(shape, ROW_MASK)) * load<u32>(shape, ROW_BYTES);
}

/** Interpolates linearly from the pilot `gap` symbols before to `value`. Across too long a gap, it holds each of them. */
// @inline
function join(shape: usize, pilotIndex: i32, time: i32, gap: u32, value: v128): void {
  const steps = i32(min(gap, load<u32>(shape, MAX_STEPS)));
  if (gap <= 2 * u32(steps)) {
    for (let back = steps; back < i32(gap); back++)
      store<u64>(valueAt(shape, time - back, pilotIndex), load<u64>(valueAt(shape, time - gap, pilotIndex)));
  }
  const last = gap > u32(steps) ? value : v128.load64_zero(valueAt(shape, time - steps, pilotIndex));
  const slope = f32x4.div(f32x4.sub(last, value), f32x4.splat(f32(steps)));
  for (let back = 0; back < steps; back++) {
    v128.store64_lane(valueAt(shape, time - back, pilotIndex), value, 0);
    value = f32x4.add(value, slope);
  }
}

/** As `join`, for the usual gap, which is the longest that is interpolated. `column` is the pilot's place in the ring's first row. */
// @inline
function joinEvenly(
  column: usize,
  rowBytes: i32,
  rowMask: i32,
  time: i32,
  steps: i32,
  value: v128,
  slope: v128,
): void {
  let back = 0;
  do {
    v128.store64_lane(column + ((time - back) & rowMask) * rowBytes, value, 0);
    value = f32x4.add(value, slope);
  } while (++back < steps);
}

/** Adds half of the curvature to each of the last two lines. The pilot at their other end adds the rest. */
// @inline
function bendLines(shape: usize, pilotIndex: i32, time: i32, steps: i32, curvature: v128): void {
  for (let back = 1; back < steps; back++) {
    const sag = f32x4.mul(curvature, f32x4.splat(f32(back * (steps - back)) / f32(steps * steps * 4)));
    const late = valueAt(shape, time - back, pilotIndex);
    const early = valueAt(shape, time - steps - back, pilotIndex);
    v128.store64_lane(late, f32x4.sub(v128.load64_zero(late), sag), 0);
    v128.store64_lane(early, f32x4.sub(v128.load64_zero(early), sag), 0);
  }
}

/**
 * Interpolates in time up to a symbol's pilots. Pilot t is at value t · spacing of `row`. Three evenly spaced pilots give a
 * curvature, by `bend` times which their lines are bent. `sums` gains its power, and what unit noise would give it.
 */
export function joinPilots(
  shape: Int32Pointer,
  row: Float32Pointer,
  spacing: i32,
  pilotIndices: Int32Pointer,
  factors: Float32Pointer,
  count: i32,
  sign: f32,
  time: i32,
  bend: f32,
  seenAt: Int32Pointer,
  lastSteps: Uint8Pointer,
  sums: Float32Pointer,
): void {
  let power = v128.load64_zero(sums);
  let noise = load<f32>(sums, 8);
  const rowBytes = load<i32>(shape, ROW_BYTES);
  const rowMask = load<i32>(shape, ROW_MASK);
  const steps = load<i32>(shape, MAX_STEPS);
  const ring = valueAt(shape, 0, 0);
  const middleRow = valueAt(shape, time - steps, 0);
  const firstRow = valueAt(shape, time - 2 * steps, 0);
  const perStep = pinned(f32x4.splat(1 / f32(steps)));
  for (let i = 0; i < count; i++) {
    const pilotIndex = loadI32(pilotIndices, i);
    const factor = sign * load<f32>(factors + 4 * i);
    const value = f32x4.mul(v128.load64_zero(complexAt(row, spacing * pilotIndex)), f32x4.splat(factor));
    const gap = u32(time - loadI32(seenAt, pilotIndex));
    const isEven = gap > 1 && gap === load<u8>(lastSteps + pilotIndex);
    const isUsual = gap === u32(steps);
    const middle = v128.load64_zero(
      isUsual ? complexAt(middleRow, pilotIndex) : valueAt(shape, time - gap, pilotIndex),
    );
    if (isUsual)
      joinEvenly(
        complexAt(ring, pilotIndex),
        rowBytes,
        rowMask,
        time,
        steps,
        value,
        f32x4.mul(f32x4.sub(middle, value), perStep),
      );
    else join(shape, pilotIndex, time, gap, value);
    store<i32>(seenAt + 4 * pilotIndex, time);
    store<u8>(lastSteps + pilotIndex, gap <= u32(steps) ? gap : 0);
    if (!isEven) continue;
    const first = v128.load64_zero(
      isUsual ? complexAt(firstRow, pilotIndex) : valueAt(shape, time - 2 * gap, pilotIndex),
    );
    const curvature = f32x4.sub(f32x4.add(value, first), f32x4.add(middle, middle));
    power = multiplyAdd(curvature, curvature, power);
    noise += 6 * factor * factor;
    if (bend > 0) bendLines(shape, pilotIndex, time, gap, f32x4.mul(curvature, f32x4.splat(bend)));
  }
  v128.store64_lane(sums, power, 0);
  store<f32>(sums, noise, 8);
}

/** Carries the last value on to `time`, for each pilot position whose last pilot is older. */
export function holdPilots(
  shape: Int32Pointer,
  count: i32,
  time: i32,
  seenAt: Int32Pointer,
  never: i32,
): void {
  // Nearly always there is none, which is quick to see.
  let ages = i32x4.splat(0);
  let checked = 0;
  for (; checked + 4 <= count; checked += 4)
    ages = v128.or(ages, i32x4.sub(v128.load(seenAt + 4 * checked), i32x4.splat(time)));
  for (let pilotIndex = i32x4.bitmask(ages) ? 0 : checked; pilotIndex < count; pilotIndex++) {
    const seen = loadI32(seenAt, pilotIndex);
    if (seen - time >= 0 || seen === never) continue;
    join(shape, pilotIndex, time, time - seen, v128.load64_zero(valueAt(shape, seen, pilotIndex)));
    store<i32>(seenAt + 4 * pilotIndex, time);
  }
}

const TAPS = 16;

// @inline
function storeSpaced(address: usize, gap: usize, byRe: v128, byIm: v128): void {
  const pair = multiplyAdd(swapParts(byIm), f32x4(1, -1, 1, -1), byRe);
  v128.store64_lane(address, pair, 0);
  v128.store64_lane(address + gap, pair, 1);
}

/** A polyphase FIR: output[n · spacing + p] = Σ comb[n + t] · conj(filters[16 p + t]), for each p below `spacing`, eight n at a time. */
export function interpolateComb(
  comb: Float32Pointer,
  count: i32,
  filters: Float32Pointer,
  spacing: i32,
  output: Float32Pointer,
): void {
  const gap = usize(spacing) * COMPLEX_BYTES;
  for (let n = 0; n < count; n += 8) {
    let tap = filters;
    for (let phase = 0; phase < spacing; phase++) {
      let re0 = f32x4.splat(0);
      let re1 = re0;
      let re2 = re0;
      let re3 = re0;
      let im0 = re0;
      let im1 = re0;
      let im2 = re0;
      let im3 = re0;
      let at = complexAt(comb, n);
      const end = complexAt(tap, TAPS);
      do {
        const re = v128.load32_splat(tap);
        const im = v128.load32_splat(tap, 4);
        re0 = multiplyAdd(v128.load(at), re, re0);
        im0 = multiplyAdd(v128.load(at), im, im0);
        re1 = multiplyAdd(v128.load(at, 16), re, re1);
        im1 = multiplyAdd(v128.load(at, 16), im, im1);
        re2 = multiplyAdd(v128.load(at, 32), re, re2);
        im2 = multiplyAdd(v128.load(at, 32), im, im2);
        re3 = multiplyAdd(v128.load(at, 48), re, re3);
        im3 = multiplyAdd(v128.load(at, 48), im, im3);
        at += COMPLEX_BYTES;
        tap += COMPLEX_BYTES;
      } while (tap < end);
      const first = complexAt(output, n * spacing + phase);
      storeSpaced(first, gap, re0, im0);
      storeSpaced(first + 2 * gap, gap, re1, im1);
      storeSpaced(first + 4 * gap, gap, re2, im2);
      storeSpaced(first + 6 * gap, gap, re3, im3);
    }
  }
}

/** The same where one stretch of the comb serves every output: output[k] = Σ comb[t] · conj(filters[16 k + t]). */
export function extrapolateComb(
  comb: Float32Pointer,
  filters: Float32Pointer,
  count: i32,
  output: Float32Pointer,
): void {
  for (let k = 0; k < count; k++)
    innerProduct(comb, complexAt(filters, TAPS * k), TAPS, complexAt(output, k));
}
