// Soft decisions for QAM of any size on a square grid, a cell at a time. dsp/grid-demapper.ts builds the tables.
import { complexAt, Float32Pointer, Int32Pointer, Int8Pointer, Uint16Pointer, Uint8Pointer } from "./simd";

// For each number of bits, four floats and then, at 16 bytes, the table's address and the bytes in one of its rows.
const DIRECTORY_ENTRY_BYTES: usize = 32;
/** Adding 1.5 · 2²³ rounds a float and leaves the integer in its low bits. */
const ROUNDER: f32 = 12582912.0;
/** How far, in grid units, a bit that no neighbour disputes is taken to be from its boundary. */
const FAR: f32 = 2;

/** One in byte i if bit i is set. */
// @inline
function bitsToLanes(bits: i32): v128 {
  const word = i16x8.splat(i16(bits));
  const bytes = i8x16.shuffle(word, word, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
  return i8x16.min_u(v128.and(bytes, i64x2.splat(0x8040201008040201)), i8x16.splat(1));
}

/** The table's entry for a place in the first quadrant, in grid units. */
// @inline
function entryAt(place: v128, directory: usize): v128 {
  const inside = f32x4.pmin(v128.load32_splat(directory, 8), f32x4.sub(place, f32x4.splat(0.5)));
  const squares = f32x4.add(inside, f32x4.splat(ROUNDER));
  const offset =
    16 * i16x8.extract_lane_u(squares, 0) + load<i32>(directory, 20) * i16x8.extract_lane_u(squares, 2);
  return v128.load(load<u32>(directory, 16) + offset);
}

/**
 * An entry's last two bytes are the nearest boundary across and the nearest up. Its others each pick one of eight
 * values: the distance to the first, to the second, to the nearer of them, or FAR, each at 4i and negated at 4i + 1.
 */
// @inline
function softBits(cell: v128, weight: v128, flips: i32, directory: usize, limit: v128): v128 {
  const place = f32x4.mul(f32x4.abs(cell), v128.load32_splat(directory));
  const entry = entryAt(place, directory);
  const bounds = i8x16.swizzle(entry, i32x4(0x8080800e, 0x8080800f, 0x8080800e, 0x80808080));
  const twice = f32x4.shuffle(place, f32x4.splat(FAR), 0, 1, 0, 4);
  const distances = f32x4.abs(f32x4.sub(twice, f32x4.convert_i32x4_s(bounds)));
  const choices = f32x4.pmin(distances, f32x4.shuffle(distances, distances, 0, 1, 1, 3));
  const scaled = f32x4.pmin(limit, f32x4.mul(choices, f32x4.mul(weight, v128.load32_splat(directory, 4))));
  // Times 1 − 256, a small integer has itself in one byte and its negative in the next.
  const values = i16x8.mul(f32x4.add(scaled, f32x4.splat(ROUNDER)), i16x8.splat(-255));
  return i8x16.swizzle(values, v128.xor(entry, bitsToLanes(flips ^ (i32x4.bitmask(cell) & 3))));
}

/**
 * Demaps cells from cursor[0] towards cursor[1], up or down, until there are `wanted` soft bits or more. Returns how
 * many there are, and leaves cursor[0] at the next cell. A cell has loading[its subcarrier] bits, or none, and bit i
 * of its mask inverts its bit i. A weight is one over the noise power.
 */
export function demapGrid(
  cells: Float32Pointer,
  weights: Float32Pointer,
  subcarriers: Uint16Pointer,
  masks: Uint16Pointer,
  loading: Uint8Pointer,
  directory: Int32Pointer,
  cursor: Int32Pointer,
  wanted: i32,
  limit: f32,
  output: Int8Pointer,
): i32 {
  let n = load<i32>(cursor);
  const end = load<i32>(cursor, 4);
  const step = end > n ? 1 : -1;
  let written = 0;
  if (n == end) return 0;
  do {
    const bits = i32(load<u8>(loading + load<u16>(subcarriers + 2 * n)));
    const cell = v128.load64_zero(complexAt(cells, n));
    const weight = v128.load32_splat(weights + 4 * n);
    const entry = directory + DIRECTORY_ENTRY_BYTES * bits;
    v128.store(output + written, softBits(cell, weight, load<u16>(masks + 2 * n), entry, f32x4.splat(limit)));
    written += bits;
    n += step;
  } while (n != end && written < wanted);
  store<i32>(cursor, n);
  return written;
}
