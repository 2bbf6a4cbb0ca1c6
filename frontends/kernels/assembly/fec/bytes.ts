import { Int32Pointer, Int8Pointer, loadI32, Uint8Pointer } from "../simd";

const ENTRY_BYTES = 24;
const TABLE_BYTES = 256 * ENTRY_BYTES;

// @inline
function addWords(a: usize, b: usize, c: usize, d: usize, at: usize): u64 {
  return load<u64>(a + at) ^ load<u64>(b + at) ^ (load<u64>(c + at) ^ load<u64>(d + at));
}

/**
 * Divides message · x^degree by a generator of degree up to 192, four bytes at a time, as a CRC does. The register and
 * the entries are 24 bytes, highest power first, worked on as three words whose lowest byte comes first. Table t, of
 * four, has the 256 entries of a byte that t others follow.
 */
export function polynomialRemainder(
  message: Uint8Pointer,
  count: i32,
  tables: Uint8Pointer,
  remainder: Uint8Pointer,
): void {
  let first: u64 = 0;
  let second: u64 = 0;
  let third: u64 = 0;
  // Zeros before the message change nothing, and make its length a multiple of four.
  const end = message + count;
  let next = message - (-count & 3);
  let bytes = load<u32>(next) & (u32.MAX_VALUE << (8 * (-count & 3)));
  do {
    const word = u32(first) ^ bytes;
    const a = tables + 3 * TABLE_BYTES + (word & 0xff) * ENTRY_BYTES;
    const b = tables + 2 * TABLE_BYTES + ((word >> 8) & 0xff) * ENTRY_BYTES;
    const c = tables + TABLE_BYTES + ((word >> 16) & 0xff) * ENTRY_BYTES;
    const d = tables + (word >> 24) * ENTRY_BYTES;
    first = ((first >> 32) | (second << 32)) ^ addWords(a, b, c, d, 0);
    second = ((second >> 32) | (third << 32)) ^ addWords(a, b, c, d, 8);
    third = (third >> 32) ^ addWords(a, b, c, d, 16);
    next += 4;
    bytes = load<u32>(next);
  } while (next < end);
  store<u64>(remainder, first);
  store<u64>(remainder, second, 8);
  store<u64>(remainder, third, 16);
}

/** As `polynomialRemainder`, for a generator whose coefficients are bits. Native code has a quicker way for those. */
export function binaryRemainder(
  message: Uint8Pointer,
  count: i32,
  tables: Uint8Pointer,
  remainder: Uint8Pointer,
): void {
  polynomialRemainder(message, count, tables, remainder);
}

/** Divides a register of up to sixteen bytes on by four bytes, with the tables of `polynomialRemainder`. */
// @inline
function dividedBy(register: v128, bytes: u32, tables: usize): v128 {
  const word = u32(i32x4.extract_lane(register, 0)) ^ bytes;
  const a = v128.load(tables + (word & 0xff) * ENTRY_BYTES, 3 * TABLE_BYTES);
  const b = v128.load(tables + ((word >> 8) & 0xff) * ENTRY_BYTES, 2 * TABLE_BYTES);
  const c = v128.load(tables + ((word >> 16) & 0xff) * ENTRY_BYTES, TABLE_BYTES);
  const d = v128.load(tables + (word >> 24) * ENTRY_BYTES);
  return v128.xor(
    v128.xor(i32x4.shuffle(register, i32x4.splat(0), 1, 2, 3, 4), a),
    v128.xor(v128.xor(b, c), d),
  );
}

/**
 * For each of `count` words of `length` bytes, a multiple of four, writes 1 if a generator of degree up to 128 leaves a
 * remainder, and else 0. It divides two words at once, because each step waits for the last.
 */
export function markRemainders(
  words: Uint8Pointer,
  count: i32,
  length: i32,
  tables: Uint8Pointer,
  marks: Uint8Pointer,
): void {
  for (let n = 0; n < count; n += 2) {
    const other = min(n + 1, count - 1);
    let first = i32x4.splat(0);
    let second = first;
    let at = words + n * length;
    const end = at + length;
    const gap = (other - n) * length;
    do {
      first = dividedBy(first, load<u32>(at), tables);
      second = dividedBy(second, load<u32>(at + gap), tables);
      at += 4;
    } while (at < end);
    store<u8>(marks + n, v128.any_true(first));
    store<u8>(marks + other, v128.any_true(second));
  }
}

/** bytes ^= mask: a scrambler whose PRBS is precomputed. */
export function xorBytes(bytes: Uint8Pointer, mask: Uint8Pointer, count: i32): void {
  let i = 0;
  for (; i + 16 <= count; i += 16) v128.store(bytes + i, v128.xor(v128.load(bytes + i), v128.load(mask + i)));
  for (; i < count; i++) store<u8>(bytes + i, load<u8>(bytes + i) ^ load<u8>(mask + i));
}

/** Rounds `count` up to whole vectors. */
export function invertBytes(bytes: Uint8Pointer, count: i32): void {
  for (let i = 0; i < count; i += 16) v128.store(bytes + i, v128.not(v128.load(bytes + i)));
}

/** Rounds `count` up to whole vectors. A typed array's own fill is several times slower on shared memory. */
export function clearBytes(bytes: Int8Pointer, count: i32): void {
  for (let i = 0; i < count; i += 16) v128.store(bytes + i, i8x16.splat(0));
}

/** Rounds `count` up to whole vectors. The output may overlap the start of the input. */
export function copyBytes(bytes: Int8Pointer, count: i32, output: Int8Pointer): void {
  for (let i = 0; i < count; i += 16) v128.store(output + i, v128.load(bytes + i));
}

/** Brings signed bytes within ±limit. Rounds `count` up to whole vectors. */
export function limitBytes(bytes: Int8Pointer, count: i32, limit: i32): void {
  for (let i = 0; i < count; i += 16) {
    const lowered = i8x16.min_s(v128.load(bytes + i), i8x16.splat(i8(limit)));
    v128.store(bytes + i, i8x16.max_s(lowered, i8x16.splat(i8(-limit))));
  }
}

/** For each of `count` rows that are `pitch` bytes apart: row n ^= the mask from maskStarts[n] on. */
export function xorRows(
  rows: Uint8Pointer,
  count: i32,
  pitch: i32,
  rowBytes: i32,
  mask: Uint8Pointer,
  maskStarts: Int32Pointer,
): void {
  for (let n = 0; n < count; n++) xorBytes(rows + n * pitch, mask + loadI32(maskStarts, n), rowBytes);
}
