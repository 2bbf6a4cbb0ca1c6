// Linear checksums, as parities under masks.
import { Uint8Pointer } from "../simd";

/** The parity of the bytes under each of eight masks, the first in the highest bit. A mask has `pitch` bytes, a multiple of 16. */
export function maskedParities(bytes: Uint8Pointer, masks: Uint8Pointer, pitch: i32): i32 {
  let parities = 0;
  const end = masks + 8 * pitch;
  do {
    let sums = i32x4.splat(0);
    let i = 0;
    do {
      sums = v128.xor(sums, v128.and(v128.load(bytes + i), v128.load(masks + i)));
      i += 16;
    } while (i < pitch);
    parities = 2 * parities + (i32(popcnt(i64x2.extract_lane(sums, 0) ^ i64x2.extract_lane(sums, 1))) & 1);
    masks += pitch;
  } while (masks < end);
  return parities;
}

/** The same for `count` rows that are `rowBytes` apart. */
export function rowParities(
  rows: Uint8Pointer,
  count: i32,
  rowBytes: i32,
  masks: Uint8Pointer,
  pitch: i32,
  parities: Uint8Pointer,
): void {
  for (let n = 0; n < count; n++) store<u8>(parities + n, maskedParities(rows + n * rowBytes, masks, pitch));
}
