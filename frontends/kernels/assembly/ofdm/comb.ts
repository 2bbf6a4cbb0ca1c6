// A channel's values between its pilots: in time for dsp/ofdm/channel/pilot-comb.ts, and in frequency for wiener-interpolator.ts.
import {
  complexAt,
  COMPLEX_BYTES,
  Float32Pointer,
  Int32Pointer,
  loadI32,
  multiplyAdd,
  swapParts,
  Uint8Pointer,
} from "../simd";
import { innerProduct } from "../signal/vectors";

/** The words of a comb's shape. */
const RING = 0;
const ROW_BYTES = 4;
const ROW_MASK = 8;
const MAX_STEPS = 12;

// @inline
function valueAt(shape: usize, time: i32, tooth: i32): usize {
  return (
    complexAt(load<u32>(shape, RING), tooth) +
    (time & load<i32>(shape, ROW_MASK)) * load<u32>(shape, ROW_BYTES)
  );
}

/** Draws a line to `value` from the pilot `since` symbols before. After too long a gap, the line is level. */
// @inline
function join(shape: usize, tooth: i32, time: i32, since: u32, value: v128): void {
  const steps = i32(min(since, load<u32>(shape, MAX_STEPS)));
  const last = since > u32(steps) ? value : v128.load64_zero(valueAt(shape, time - steps, tooth));
  const slope = f32x4.div(f32x4.sub(last, value), f32x4.splat(f32(steps)));
  for (let back = 0; back < steps; back++) {
    v128.store64_lane(valueAt(shape, time - back, tooth), value, 0);
    value = f32x4.add(value, slope);
  }
}

/** Each of the two lines takes half of the curvature, and half from its other end. */
// @inline
function bendLines(shape: usize, tooth: i32, time: i32, steps: i32, curvature: v128): void {
  for (let back = 1; back < steps; back++) {
    const sag = f32x4.mul(curvature, f32x4.splat(f32(back * (steps - back)) / f32(steps * steps * 4)));
    const late = valueAt(shape, time - back, tooth);
    const early = valueAt(shape, time - steps - back, tooth);
    v128.store64_lane(late, f32x4.sub(v128.load64_zero(late), sag), 0);
    v128.store64_lane(early, f32x4.sub(v128.load64_zero(early), sag), 0);
  }
}

/**
 * Joins a symbol's pilots to those before. Tooth t is at value t · spacing of `row`. Three evenly spaced pilots give a
 * curvature, by `bend` times which their lines are bent. `sums` gains its power, and what unit noise would give it.
 */
export function joinPilots(
  shape: Int32Pointer,
  row: Float32Pointer,
  spacing: i32,
  teeth: Int32Pointer,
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
  for (let i = 0; i < count; i++) {
    const tooth = loadI32(teeth, i);
    const factor = sign * load<f32>(factors + 4 * i);
    const value = f32x4.mul(v128.load64_zero(complexAt(row, spacing * tooth)), f32x4.splat(factor));
    const since = u32(time - loadI32(seenAt, tooth));
    const isEven = since > 1 && since === load<u8>(lastSteps + tooth);
    join(shape, tooth, time, since, value);
    store<i32>(seenAt + 4 * tooth, time);
    store<u8>(lastSteps + tooth, since <= load<u32>(shape, MAX_STEPS) ? since : 0);
    if (!isEven) continue;
    const middle = v128.load64_zero(valueAt(shape, time - since, tooth));
    const first = v128.load64_zero(valueAt(shape, time - 2 * since, tooth));
    const curvature = f32x4.sub(f32x4.add(value, first), f32x4.add(middle, middle));
    power = multiplyAdd(curvature, curvature, power);
    noise += 6 * factor * factor;
    if (bend > 0) bendLines(shape, tooth, time, since, f32x4.mul(curvature, f32x4.splat(bend)));
  }
  v128.store64_lane(sums, power, 0);
  store<f32>(sums, noise, 8);
}

/** Carries the last value on to `time`, for each tooth that has had a pilot, but none since then. */
export function holdPilots(
  shape: Int32Pointer,
  count: i32,
  time: i32,
  seenAt: Int32Pointer,
  never: i32,
): void {
  for (let tooth = 0; tooth < count; tooth++) {
    const seen = loadI32(seenAt, tooth);
    if (seen - time >= 0 || seen === never) continue;
    join(shape, tooth, time, time - seen, v128.load64_zero(valueAt(shape, seen, tooth)));
    store<i32>(seenAt + 4 * tooth, time);
  }
}

const TAPS = 16;

// @inline
function storeSpaced(address: usize, gap: usize, byRe: v128, byIm: v128): void {
  const pair = multiplyAdd(swapParts(byIm), f32x4(1, -1, 1, -1), byRe);
  v128.store64_lane(address, pair, 0);
  v128.store64_lane(address + gap, pair, 1);
}

/** output[n · spacing + p] = Σ comb[n + t] · conj(filters[16 p + t]), for each p below `spacing`, eight n at a time. */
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
