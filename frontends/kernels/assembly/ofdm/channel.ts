// From an OFDM symbol's cells to their LLRs, over a channel that changes across the band.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  imaginaryParts,
  Int32Pointer,
  Int8Pointer,
  loadI32,
  loadTwo,
  multiplyAdd,
  realParts,
  storeComplex,
  subtractProducts,
  sumLanes,
  swapParts,
  toIntegers,
} from "../simd";

/**
 * The zero-forcing equaliser: cells = row / response, and the CSI weights = |response|² · scale · inverseNoiseVariance.
 * It reads `places` in fours, so the entries up to the next multiple of four must be valid.
 */
export function equaliseAt(
  row: Float32Pointer,
  response: Float32Pointer,
  inverseNoiseVariance: Float32Pointer,
  scale: f32,
  places: Int32Pointer,
  count: i32,
  cells: Float32Pointer,
  weights: Float32Pointer,
): void {
  let n = 0;
  do {
    const a = loadI32(places, n);
    const b = loadI32(places, n + 1);
    const c = loadI32(places, n + 2);
    const d = loadI32(places, n + 3);
    const early = loadTwo(row, a, b);
    const late = loadTwo(row, c, d);
    const earlyGains = loadTwo(response, a, b);
    const lateGains = loadTwo(response, c, d);
    const re = realParts(earlyGains, lateGains);
    const im = imaginaryParts(earlyGains, lateGains);
    const powers = addProducts(re, re, im, im);
    const inverse = f32x4.div(f32x4.splat(1), f32x4.add(powers, f32x4.splat(1e-30)));
    const cellRe = addProducts(realParts(early, late), re, imaginaryParts(early, late), im);
    const cellIm = subtractProducts(imaginaryParts(early, late), re, realParts(early, late), im);
    storeComplex(complexAt(cells, n), f32x4.mul(cellRe, inverse), f32x4.mul(cellIm, inverse));
    let inverseNoise = v128.load32_zero(inverseNoiseVariance + 4 * a);
    inverseNoise = v128.load32_lane(inverseNoiseVariance + 4 * b, inverseNoise, 1);
    inverseNoise = v128.load32_lane(inverseNoiseVariance + 4 * c, inverseNoise, 2);
    inverseNoise = v128.load32_lane(inverseNoiseVariance + 4 * d, inverseNoise, 3);
    v128.store(weights + 4 * n, f32x4.mul(f32x4.mul(powers, f32x4.splat(scale)), inverseNoise));
    n += 4;
  } while (n < count);
}

/** For differential cells: cells = row · conj(previous) / P and weights = P · scale, where P is their mean power. */
export function differenceAt(
  row: Float32Pointer,
  previous: Float32Pointer,
  scale: f32,
  places: Int32Pointer,
  count: i32,
  cells: Float32Pointer,
  weights: Float32Pointer,
): void {
  let n = 0;
  do {
    const now = loadTwo(row, loadI32(places, n), loadI32(places, n + 1));
    const before = loadTwo(previous, loadI32(places, n), loadI32(places, n + 1));
    const squares = addProducts(now, now, before, before);
    const powers = multiplyAdd(f32x4.add(squares, swapParts(squares)), f32x4.splat(0.5), f32x4.splat(1e-30));
    const along = f32x4.mul(now, f32x4.shuffle(before, before, 0, 0, 2, 2));
    const across = f32x4.mul(swapParts(now), f32x4.shuffle(before, before, 1, 1, 3, 3));
    v128.store(complexAt(cells, n), f32x4.div(multiplyAdd(across, f32x4(1, -1, 1, -1), along), powers));
    v128.store64_lane(weights + 4 * n, f32x4.mul(realParts(powers, powers), f32x4.splat(scale)), 0);
    n += 2;
  } while (n < count);
}

/** Σ 1 / max(minWeight, weight): the error power of equalised cells. `count` is rounded down to fours. */
export function errorPowerOf(weights: Float32Pointer, count: i32, minWeight: f32): f32 {
  const ones = f32x4.splat(1);
  let total = f32x4.splat(0);
  for (let n = 0; n + 4 <= count; n += 4)
    total = f32x4.add(total, f32x4.div(ones, f32x4.pmax(f32x4.splat(minWeight), v128.load(weights + 4 * n))));
  return sumLanes(total);
}

/** The limits on a part and on a gain keep their product under 2²², as rounding needs. */
const MAX_PART: f32 = 40;
const MAX_GAIN: f32 = 1e4;

/** Beyond the knee, the nearest point of the other sign is more than one step away. */
// @inline
function beyond(values: v128, knee: f32): v128 {
  return f32x4.sub(values, f32x4.pmin(f32x4.splat(knee), f32x4.pmax(f32x4.splat(-knee), values)));
}

/** Two vectors of LLRs, rounded, in saturated words. */
// @inline
function llrWords(first: v128, second: v128, gains: v128): v128 {
  return i16x8.narrow_i32x4_s(toIntegers(f32x4.mul(first, gains)), toIntegers(f32x4.mul(second, gains)));
}

/** The LLRs of two cells' parts: four bytes of the signs, four of the next bit, and so on. */
// @inline
function llrsOf(parts: v128, gains: v128, depth: i32, alpha: f32): v128 {
  const signs = multiplyAdd(parts, f32x4.splat(alpha), depth > 1 ? beyond(parts, alpha + 1) : f32x4.splat(0));
  const halves = f32x4.sub(f32x4.abs(parts), f32x4.splat(alpha - 1 + f32(1 << (depth - 1))));
  const early = llrWords(signs, depth > 2 ? f32x4.add(halves, beyond(halves, 2)) : halves, gains);
  if (depth < 3) return i8x16.narrow_i16x8_s(early, early);
  const quarters = f32x4.sub(f32x4.abs(halves), f32x4.splat(depth === 3 ? 2 : 4));
  if (depth === 3) return i8x16.narrow_i16x8_s(early, llrWords(quarters, quarters, gains));
  const eighths = f32x4.sub(f32x4.abs(quarters), f32x4.splat(2));
  return i8x16.narrow_i16x8_s(early, llrWords(f32x4.add(quarters, beyond(quarters, 2)), eighths, gains));
}

// @inline
function demapAll(
  cells: usize,
  weights: usize,
  count: i32,
  depth: i32,
  alpha: f32,
  scale: f32,
  gain: f32,
  limit: i8,
  output: usize,
): void {
  const byCell = i32x4(0x05040100, 0x0d0c0908, 0x07060302, 0x0f0e0b0a);
  let n = 0;
  do {
    const pair = v128.load64_zero(weights + 4 * n);
    const unlimited = f32x4.mul(f32x4.shuffle(pair, pair, 0, 0, 1, 1), f32x4.splat(gain));
    const gains = f32x4.pmin(f32x4.splat(MAX_GAIN), unlimited);
    const scaled = f32x4.mul(v128.load(complexAt(cells, n)), f32x4.splat(scale));
    const parts = f32x4.pmin(f32x4.splat(MAX_PART), f32x4.pmax(f32x4.splat(-MAX_PART), scaled));
    const bytes = i8x16.swizzle(llrsOf(parts, gains, depth, alpha), byCell);
    v128.store(output + 8 * n, i8x16.max_s(i8x16.min_s(bytes, i8x16.splat(limit)), i8x16.splat(-limit)));
    n += 2;
  } while (n < count);
}

/**
 * Max-log LLRs of Gray-coded square QAM with `depth` bits an axis, up to four. Each cell gets eight bytes, for I
 * and Q by turns, the signs first. `scale` brings the points to α, α + 2 and so on.
 */
export function demapSquare(
  cells: Float32Pointer,
  weights: Float32Pointer,
  count: i32,
  depth: i32,
  alpha: f32,
  scale: f32,
  gain: f32,
  limit: i32,
  output: Int8Pointer,
): void {
  if (depth === 1) demapAll(cells, weights, count, 1, alpha, scale, gain, i8(limit), output);
  else if (depth === 2) demapAll(cells, weights, count, 2, alpha, scale, gain, i8(limit), output);
  else if (depth === 3) demapAll(cells, weights, count, 3, alpha, scale, gain, i8(limit), output);
  else demapAll(cells, weights, count, 4, 1, scale, gain, i8(limit), output);
}

/** output[i] = source[places[i]], four at a time, so `places` must be valid up to a multiple of four. */
export function gatherBytes(
  source: Int8Pointer,
  places: Int32Pointer,
  count: i32,
  output: Int8Pointer,
): void {
  const end = output + count;
  do {
    store<i8>(output, load<i8>(source + load<u32>(places)));
    store<i8>(output, load<i8>(source + load<u32>(places, 4)), 1);
    store<i8>(output, load<i8>(source + load<u32>(places, 8)), 2);
    store<i8>(output, load<i8>(source + load<u32>(places, 12)), 3);
    places += 16;
    output += 4;
  } while (output < end);
}

/**
 * Passes each cell of eight bytes through a delay line of its own, in place. The cells whose numbers are n modulo `period`
 * share the entries of `lines` from starts[n] up to starts[n + 1], and cursors[n] has the oldest of those.
 */
export function delayCells(
  cells: Int8Pointer,
  count: i32,
  period: i32,
  starts: Int32Pointer,
  cursors: Int32Pointer,
  lines: Int8Pointer,
): void {
  const end = cells + 8 * count;
  for (let n = 0; n < period; n++) {
    const last = loadI32(starts, n + 1);
    let cursor = loadI32(cursors, n);
    if (cursor === last) continue;
    let cell = cells + 8 * n;
    do {
      const oldest = load<u64>(lines + 8 * cursor);
      store<u64>(lines + 8 * cursor++, load<u64>(cell));
      store<u64>(cell, oldest);
      cell += 8 * period;
    } while (cell < end);
    store<i32>(cursors + 4 * n, cursor === last ? loadI32(starts, n) : cursor);
  }
}
