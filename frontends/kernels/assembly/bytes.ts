import { Int8Pointer, Uint8Pointer } from "./simd";

const ENTRY_BYTES = 24;

/**
 * Divides message · x^degree by a generator of degree up to 192, a byte at a time, as a CRC does. The register and
 * the 256 table entries are three 64-bit words, highest first. The 24-byte remainder is aligned to its first bit.
 */
export function polynomialRemainder(
  message: Uint8Pointer,
  count: i32,
  table: Uint8Pointer,
  remainder: Uint8Pointer,
): void {
  let high: u64 = 0;
  let middle: u64 = 0;
  let low: u64 = 0;
  for (let i = 0; i < count; i++) {
    const entry = table + (usize(high >> 56) ^ load<u8>(message + i)) * ENTRY_BYTES;
    high = ((high << 8) | (middle >> 56)) ^ load<u64>(entry);
    middle = ((middle << 8) | (low >> 56)) ^ load<u64>(entry, 8);
    low = (low << 8) ^ load<u64>(entry, 16);
  }
  store<u64>(remainder, bswap(high));
  store<u64>(remainder, bswap(middle), 8);
  store<u64>(remainder, bswap(low), 16);
}

/** bytes ^= mask: a scrambler whose sequence has been worked out beforehand. */
export function xorBytes(bytes: Uint8Pointer, mask: Uint8Pointer, count: i32): void {
  let i = 0;
  for (; i + 16 <= count; i += 16) v128.store(bytes + i, v128.xor(v128.load(bytes + i), v128.load(mask + i)));
  for (; i < count; i++) store<u8>(bytes + i, load<u8>(bytes + i) ^ load<u8>(mask + i));
}

/** Rounds `count` up to whole vectors. A typed array's own fill is several times slower on shared memory. */
export function clearBytes(bytes: Int8Pointer, count: i32): void {
  for (let i = 0; i < count; i += 16) v128.store(bytes + i, i8x16.splat(0));
}
