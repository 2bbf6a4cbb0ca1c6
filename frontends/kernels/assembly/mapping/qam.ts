// Max-log LLRs for QAM of any size on a square grid. dsp/mapping/grid-demapper.ts builds the tables.
import {
  complexAt,
  Float32Pointer,
  Int32Pointer,
  Int8Pointer,
  loadImaginary,
  loadReal,
  toIntegers,
  Uint16Pointer,
  Uint8Pointer,
} from "../simd";

/** Adding this, 3 · 2²³, rounds a float to an even integer. */
const EVEN_ROUNDER: f32 = 25165824.0;
/** The distance from its boundary, in grid units, that is assumed for a bit that all neighbouring points share. */
const FAR: f32 = 2;

// @inline
function bitsAt(cell: i32, end: i32, subcarriers: usize, loading: usize): i32 {
  return cell < end ? load<u8>(loading + load<u16>(subcarriers + 2 * cell)) : 0;
}

/** The unit square that each place is in, along one axis. */
// @inline
function squares(places: v128, sides: v128): v128 {
  return toIntegers(f32x4.pmin(f32x4.sub(sides, f32x4.splat(1)), f32x4.sub(places, f32x4.splat(0.5))));
}

/** The distance to the nearest even number, which is where the boundaries between points lie. */
// @inline
function margins(places: v128): v128 {
  const rounder = f32x4.splat(EVEN_ROUNDER);
  return f32x4.abs(f32x4.sub(places, f32x4.sub(f32x4.add(places, rounder), rounder)));
}

/** Distances as LLRs, in the lowest byte of each lane. */
// @inline
function magnitudes(distances: v128, gains: v128, limit: v128): v128 {
  return toIntegers(f32x4.pmin(limit, f32x4.mul(distances, gains)));
}

/** A lane's low byte eight times, and then its next. */
// @inline
function spread(words: v128, lane: i32): v128 {
  const low = lane * 0x04040404;
  return i8x16.swizzle(words, i32x4(low, low, low + 0x01010101, low + 0x01010101));
}

/**
 * Each byte of a table's entry picks one of a cell's eight `values`: its margin across, its margin up, the lesser of
 * the two, or FAR, each followed by its negative.
 */
// @inline
function storeCell(output: usize, entry: i32, values: v128, flips: v128): void {
  const ownBits = v128.and(flips, i32x4(0x08040201, 0x80402010, 0x08040201, 0x80402010));
  const lanes = i8x16.min_u(ownBits, i8x16.splat(1));
  v128.store(output, i8x16.swizzle(values, v128.xor(v128.load(entry), lanes)));
}

/**
 * Demaps the cells from `from` up to `to`, and returns how many LLRs they gave. It stops within four cells of
 * `maxBits` bits. A cell has loading[its subcarrier] bits, or none, and bit i of its mask inverts its bit i. A weight is
 * one over the noise power. For each number of bits, `directory` has three floats (the grid's scale, the LLRs'
 * gain, and the side of the first quadrant's table) and that table's address.
 */
export function demapGrid(
  cells: Float32Pointer,
  weights: Float32Pointer,
  subcarriers: Uint16Pointer,
  masks: Uint16Pointer,
  loading: Uint8Pointer,
  directory: Int32Pointer,
  from: i32,
  to: i32,
  maxBits: i32,
  limit: f32,
  output: Int8Pointer,
): i32 {
  const limits = f32x4.splat(limit);
  let at = output;
  let n = from;
  do {
    const bits0 = bitsAt(n, to, subcarriers, loading);
    const bits1 = bitsAt(n + 1, to, subcarriers, loading);
    const bits2 = bitsAt(n + 2, to, subcarriers, loading);
    const bits3 = bitsAt(n + 3, to, subcarriers, loading);
    const entry0 = v128.load(directory + 16 * bits0);
    const entry1 = v128.load(directory + 16 * bits1);
    const entry2 = v128.load(directory + 16 * bits2);
    const entry3 = v128.load(directory + 16 * bits3);
    const earlyLow = i32x4.shuffle(entry0, entry1, 0, 4, 1, 5);
    const earlyHigh = i32x4.shuffle(entry0, entry1, 2, 6, 3, 7);
    const lateLow = i32x4.shuffle(entry2, entry3, 0, 4, 1, 5);
    const lateHigh = i32x4.shuffle(entry2, entry3, 2, 6, 3, 7);
    const scales = i64x2.shuffle(earlyLow, lateLow, 0, 2);
    const gains = f32x4.mul(i64x2.shuffle(earlyLow, lateLow, 1, 3), v128.load(weights + 4 * n));
    const sides = i64x2.shuffle(earlyHigh, lateHigh, 0, 2);
    const tables = i64x2.shuffle(earlyHigh, lateHigh, 1, 3);

    const re = loadReal(complexAt(cells, n));
    const im = loadImaginary(complexAt(cells, n));
    const x = f32x4.mul(f32x4.abs(re), scales);
    const y = f32x4.mul(f32x4.abs(im), scales);
    const rows = i32x4.mul(squares(y, sides), toIntegers(sides));
    const entries = i32x4.add(tables, i32x4.shl(i32x4.add(rows, squares(x, sides)), 4));

    const across = magnitudes(margins(x), gains, limits);
    const up = magnitudes(margins(y), gains, limits);
    const far = magnitudes(f32x4.splat(FAR), gains, limits);
    const others = v128.or(i32x4.min_s(across, up), i32x4.shl(far, 16));
    // Times 1 − 256, a small integer has itself in one byte and its negative in the next.
    const firstHalves = i16x8.mul(v128.or(across, i32x4.shl(up, 16)), i16x8.splat(-255));
    const secondHalves = i16x8.mul(others, i16x8.splat(-255));
    const early = i32x4.shuffle(firstHalves, secondHalves, 0, 4, 1, 5);
    const late = i32x4.shuffle(firstHalves, secondHalves, 2, 6, 3, 7);

    // The tables hold one quadrant, and a point's signs are its first two bits.
    const signs = v128.or(i32x4.shr_u(re, 31), i32x4.shl(i32x4.shr_u(im, 31), 1));
    const flips = v128.xor(v128.load16x4_u(masks + 2 * n), signs);
    storeCell(at, i32x4.extract_lane(entries, 0), early, spread(flips, 0));
    at += bits0;
    storeCell(at, i32x4.extract_lane(entries, 1), i64x2.shuffle(early, early, 1, 1), spread(flips, 1));
    at += bits1;
    storeCell(at, i32x4.extract_lane(entries, 2), late, spread(flips, 2));
    at += bits2;
    storeCell(at, i32x4.extract_lane(entries, 3), i64x2.shuffle(late, late, 1, 1), spread(flips, 3));
    at += bits3;
    n += 4;
  } while (n < to && i32(at - output) < maxBits);
  return i32(at - output);
}
