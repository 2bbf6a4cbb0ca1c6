// The trellis groups of ITU-T J.83 clause B.5.5: five symbols, and four steps of each of two encoders.
import { Uint32Pointer, Uint8Pointer } from "../simd";

const WORD_BITS = 7;
const TABLE_BYTES = 256 * 8;

// @inline
function entryOf(tables: usize, table: usize, index: u32): u64 {
  return load<u64>(tables + table * TABLE_BYTES + 8 * index);
}

/** The lowest bits of four bytes, the first lowest. */
// @inline
function fourSteps(registers: usize): u32 {
  return ((load<u32>(registers) & 0x01010101) * 0x01020408) >> 24;
}

// @inline
function inBothHalves(mask: u64): u64 {
  return (mask << 32) | mask;
}

/** The highest 56 bits as eight words of seven, one to a byte, in the order of memory. */
// @inline
function eightWords(bits: u64): u64 {
  const halves = ((bits >> 36) << 32) | ((bits >> 8) & 0xfffffff);
  const pairs = ((halves & inBothHalves(0x0fffc000)) << 2) | (halves & inBothHalves(0x00003fff));
  return bswap(((pairs & inBothHalves(0x3f803f80)) << 1) | (pairs & inBothHalves(0x007f007f)));
}

/**
 * Turns `count` groups of `bits` bits into words of seven. A group's bits are the sum of an entry from each of seven
 * tables of 256 64-bit entries: for its five labels, and for the four steps of X and of Y. The first `skipped` bits are
 * dropped, and so is a last word that is not whole.
 */
export function gatherGroups(
  labels: Uint8Pointer,
  xs: Uint8Pointer,
  ys: Uint8Pointer,
  count: i32,
  tables: Uint32Pointer,
  bits: i32,
  skipped: i32,
  output: Uint8Pointer,
): void {
  let register: u64 = 0;
  let held = -skipped;
  let n = 0;
  do {
    const own = labels + 5 * n;
    const early = entryOf(tables, 0, load<u8>(own)) | entryOf(tables, 1, load<u8>(own, 1));
    const middle = entryOf(tables, 2, load<u8>(own, 2)) | entryOf(tables, 3, load<u8>(own, 3));
    const coded = entryOf(tables, 5, fourSteps(xs + 4 * n)) | entryOf(tables, 6, fourSteps(ys + 4 * n));
    register = (register << bits) | early | middle | entryOf(tables, 4, load<u8>(own, 4)) | coded;
    held += bits;
    store<u64>(output, eightWords(register << (64 - held)));
    // This divides by seven, for up to 64 bits.
    const words = (held * 37) >> 8;
    output += words;
    held -= WORD_BITS * words;
  } while (++n < count);
}
