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
 * For each of `count` words of `length` bytes, `pitch` apart, writes 1 if a generator of degree up to 128 leaves a
 * remainder, and else 0. It divides four words at once, because each step waits for the last.
 */
export function markRemainders(
  words: Uint8Pointer,
  count: i32,
  length: i32,
  pitch: i32,
  tables: Uint8Pointer,
  marks: Uint8Pointer,
): void {
  // Zeros before a word change nothing, and make its length a multiple of four.
  const lead = -length & 3;
  for (let n = 0; n < count; n += 4) {
    const left = count - 1 - n;
    const gapB = min(1, left) * pitch;
    const gapC = min(2, left) * pitch;
    const gapD = min(3, left) * pitch;
    let at = words + n * pitch;
    const end = at + length;
    let a = dividedBy(i32x4.splat(0), load<u32>(at) << (8 * lead), tables);
    let b = dividedBy(i32x4.splat(0), load<u32>(at + gapB) << (8 * lead), tables);
    let c = dividedBy(i32x4.splat(0), load<u32>(at + gapC) << (8 * lead), tables);
    let d = dividedBy(i32x4.splat(0), load<u32>(at + gapD) << (8 * lead), tables);
    at += 4 - lead;
    do {
      a = dividedBy(a, load<u32>(at), tables);
      b = dividedBy(b, load<u32>(at + gapB), tables);
      c = dividedBy(c, load<u32>(at + gapC), tables);
      d = dividedBy(d, load<u32>(at + gapD), tables);
      at += 4;
    } while (at < end);
    store<u8>(marks + n, v128.any_true(a));
    store<u8>(marks + n + 1, v128.any_true(b));
    store<u8>(marks + n + 2, v128.any_true(c));
    store<u8>(marks + n + 3, v128.any_true(d));
  }
}

/** bytes ^= mask: a scrambler whose PRBS is precomputed. */
export function xorBytes(bytes: Uint8Pointer, mask: Uint8Pointer, count: i32): void {
  let i = 0;
  for (; i + 16 <= count; i += 16) v128.store(bytes + i, v128.xor(v128.load(bytes + i), v128.load(mask + i)));
  // Another thread may own the bytes after these, so the rest is not done as a vector.
  for (; i + 4 <= count; i += 4) store<u32>(bytes + i, load<u32>(bytes + i) ^ load<u32>(mask + i));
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

/** Joins the first `rowBytes` of `count` rows that are `pitch` apart. It may work in place if each row has 16 bytes more. */
export function copyRows(
  rows: Uint8Pointer,
  count: i32,
  pitch: i32,
  rowBytes: i32,
  output: Uint8Pointer,
): void {
  for (let n = 0; n < count; n++) copyBytes(rows + n * pitch, rowBytes, output + n * rowBytes);
}
