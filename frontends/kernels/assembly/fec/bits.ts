// Bits and bytes from one order to another. The highest bit of a byte comes first.
import { bitsAt, Int32Pointer, Int8Pointer, pinned, Uint32Pointer, Uint8Pointer } from "../simd";

/** Packs the lowest bits of 8 · count bytes. */
export function packBits(values: Uint8Pointer, count: i32, output: Uint8Pointer): void {
  const reversed = i32x4(0x04050607, 0x00010203, 0x0c0d0e0f, 0x08090a0b);
  let i = 0;
  do {
    store<u16>(output + i, i8x16.bitmask(i16x8.shl(i8x16.swizzle(v128.load(values + 8 * i), reversed), 7)));
    i += 2;
  } while (i < count);
}

/** Packs words of `width` bits, one to a byte, eight at a time. */
export function packWords(words: Uint8Pointer, count: i32, width: i32, output: Uint8Pointer): void {
  const lowBytes = u64(0x00ff00ff) * 0x100000001;
  const end = words + count;
  do {
    const eight = bswap(load<u64>(words));
    const pairs = (((eight >> 8) & lowBytes) << width) | (eight & lowBytes);
    const fours = (((pairs >> 16) & 0x0000ffff0000ffff) << (2 * width)) | (pairs & 0x0000ffff0000ffff);
    const all = ((fours >> 32) << (4 * width)) | (fours & 0xffffffff);
    store<u64>(output, bswap(all << (64 - 8 * width)));
    words += 8;
    output += width;
  } while (words < end);
}

// @inline
function byteAt(source: usize, positions: usize): usize {
  return source + (load<u32>(positions) >> 3);
}

/** The bytes at eight positions, last first. */
// @inline
function eightBytes(source: usize, positions: usize): v128 {
  let bytes = v128.load8_splat(byteAt(source, positions + 28));
  bytes = v128.load8_lane(byteAt(source, positions + 24), bytes, 1);
  bytes = v128.load8_lane(byteAt(source, positions + 20), bytes, 2);
  bytes = v128.load8_lane(byteAt(source, positions + 16), bytes, 3);
  bytes = v128.load8_lane(byteAt(source, positions + 12), bytes, 4);
  bytes = v128.load8_lane(byteAt(source, positions + 8), bytes, 5);
  bytes = v128.load8_lane(byteAt(source, positions + 4), bytes, 6);
  return v128.load8_lane(byteAt(source, positions), bytes, 7);
}

/** Makes `count` words of `width` bits. A position is 8 · byte + shift. The last word still reads eight positions. */
export function gatherBits(
  source: Uint8Pointer,
  positions: Uint32Pointer,
  count: i32,
  width: i32,
  output: Uint8Pointer,
): void {
  const end = output + count;
  do {
    const words = i16x8.narrow_i32x4_u(
      v128.and(v128.load(positions), i32x4.splat(7)),
      v128.and(v128.load(positions, 16), i32x4.splat(7)),
    );
    const shifts = i8x16.swizzle(words, i32x4(0x080a0c0e, 0x00020406, 0, 0));
    const masks = bitsAt(shifts);
    const bits = i8x16.bitmask(i8x16.eq(v128.and(eightBytes(source, positions), masks), masks));
    store<u8>(output, (bits & 0xff) >> (8 - width));
    positions += 4 * width;
  } while (++output < end);
}

/** Copies bytes that start `shift` bits into the source. */
export function shiftBytes(source: Uint8Pointer, shift: i32, count: i32, output: Uint8Pointer): void {
  // The processor shifts only pairs of bytes, so a mask picks each byte's own bits.
  const isHigh = pinned(i8x16.splat(i8(i32(0xff) << shift)));
  let i = 0;
  do {
    const high = i16x8.shl(v128.load(source + i), shift);
    const low = i16x8.shr_u(v128.load(source + i + 1), 8 - shift);
    v128.store(output + i, v128.bitselect(high, low, isHigh));
    i += 16;
  } while (i < count);
}

/** output[i] = source[i + stride · ((firstBranch + i) mod branches)]: a convolutional interleaver, or its reverse. */
export function gatherBranches(
  source: Uint8Pointer,
  branches: i32,
  stride: i32,
  firstBranch: i32,
  count: i32,
  output: Uint8Pointer,
): void {
  for (let first = 0; first < min(branches, count); first++) {
    const delayed = source + stride * ((firstBranch + first) % branches);
    let i = first;
    for (; i + 3 * branches < count; i += 4 * branches) {
      const from = delayed + i;
      const to = output + i;
      store<u8>(to, load<u8>(from));
      store<u8>(to + branches, load<u8>(from + branches));
      store<u8>(to + 2 * branches, load<u8>(from + 2 * branches));
      store<u8>(to + 3 * branches, load<u8>(from + 3 * branches));
    }
    for (; i < count; i += branches) store<u8>(output + i, load<u8>(delayed + i));
  }
}

/** Differential decoding: replaces the quadrant (two bits from `shift` up) by the code of its step. It reads index −1. */
export function differenceQuadrants(
  labels: Uint8Pointer,
  count: i32,
  shift: i32,
  codes: i32,
  output: Uint8Pointer,
): void {
  const rest = pinned(i8x16.splat(i8((i32(1) << shift) - 1)));
  let i = 0;
  do {
    const current = v128.load(labels + i);
    const step = i8x16.sub(i16x8.shr_u(current, shift), i16x8.shr_u(v128.load(labels + i - 1), shift));
    const code = i8x16.swizzle(i32x4.splat(codes), v128.and(step, i8x16.splat(3)));
    v128.store(output + i, v128.or(i16x8.shl(code, shift), v128.and(current, rest)));
    i += 16;
  } while (i < count);
}

/**
 * The differential precoder of ITU-T J.83 clause B.5.5.3 in reverse, in place, on two encoders' registers: X and Y
 * become W and Z, in the lowest bits.
 */
export function undoPrecoder(xs: Uint8Pointer, ys: Uint8Pointer, count: i32): void {
  let i = 0;
  do {
    const x = v128.load(xs + i);
    const y = v128.load(ys + i);
    const differedBefore = i16x8.shr_u(v128.xor(x, y), 1);
    const z = v128.xor(v128.xor(x, y), differedBefore);
    v128.store(xs + i, v128.xor(v128.xor(x, i16x8.shr_u(x, 1)), v128.and(z, differedBefore)));
    v128.store(ys + i, z);
    i += 16;
  } while (i < count);
}

/** Cell n of the output is cell places[n], where a cell is eight LLRs. `count` is even. */
export function gatherCellLlrs(
  cells: Int8Pointer,
  places: Int32Pointer,
  count: i32,
  output: Int8Pointer,
): void {
  const end = output + 8 * count;
  do {
    store<u64>(output, load<u64>(cells + 8 * load<u32>(places)));
    store<u64>(output, load<u64>(cells + 8 * load<u32>(places, 4)), 8);
    places += 8;
    output += 16;
  } while (output < end);
}

/** Of two cells, the even and then the odd LLRs come from different addresses. */
// @inline
function pairOfBits(even: usize, odd: usize): v128 {
  return v128.bitselect(v128.load(even), v128.load(odd), i16x8.splat(0xff));
}

/**
 * Makes `runs` runs of `runCells` words of `bits` LLRs, from cells of eight LLRs. LLR b of word n of run r is that of cell
 * starts[6r + b] + n. `picks` puts the LLRs of two such words in their order.
 */
export function gatherSkewed(
  cells: Int8Pointer,
  starts: Int32Pointer,
  runs: i32,
  runCells: i32,
  picks: Uint8Pointer,
  bits: i32,
  output: Int8Pointer,
): void {
  for (let run = 0; run < runs; run++) {
    const own = starts + 24 * run;
    let next = output + run * runCells * bits;
    const a = cells + 8 * load<u32>(own);
    const b = cells + 8 * load<u32>(own, 4);
    const c = cells + 8 * load<u32>(own, 8);
    const d = cells + 8 * load<u32>(own, 12);
    const e = cells + 8 * load<u32>(own, 16);
    const f = cells + 8 * load<u32>(own, 20);
    let at = 0;
    do {
      const first = pairOfBits(a + at, b + at);
      const second = pairOfBits(c + at, d + at);
      const third = pairOfBits(e + at, f + at);
      const words = i32x4.shuffle(i16x8.shuffle(first, second, 0, 9, 2, 3, 4, 13, 6, 7), third, 0, 5, 2, 7);
      v128.store(next, i8x16.swizzle(words, v128.load(picks)));
      next += 2 * bits;
      at += 16;
    } while (at < 8 * runCells);
  }
}
