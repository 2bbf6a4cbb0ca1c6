// Scarce-state-transition (SST) decoding, for fec/convolutional/sst-decoder.ts. A chunk is up to sixteen LLRs.
import { Int16Pointer, Int32Pointer, Int8Pointer, loadI32, Uint8Pointer } from "../simd";

const ENTRY_BYTES = 32;
const TABLE_BYTES = 256 * ENTRY_BYTES;

/**
 * Runs two filters over GF(2) on the LLRs' signs. `tables` has 256 entries for a chunk's first eight signs, and then 256
 * for its others. An entry has what those add to the guesses of this chunk and the next seven, and then to their
 * residuals, in words. Each chunk's `chunkSteps` guesses are packed, the highest bit first.
 */
export function guessInputs(
  llrs: Int8Pointer,
  chunks: i32,
  chunkBits: i32,
  chunkSteps: i32,
  tables: Int16Pointer,
  guesses: Uint8Pointer,
  residuals: Int16Pointer,
): void {
  const end = residuals + 2 * chunks;
  const withoutFirstWord = i32x4(0x05040302, 0x09080706, 0x0d0c0b0a, 0x80800f0e);
  let dueGuesses = i16x8.splat(0);
  let dueResiduals = dueGuesses;
  let packed: u32 = 0;
  let position = 0;
  do {
    const signs = i8x16.bitmask(v128.load(llrs));
    const low = tables + ENTRY_BYTES * (signs & 0xff);
    const high = tables + TABLE_BYTES + ENTRY_BYTES * (signs >> 8);
    dueGuesses = v128.xor(
      i8x16.swizzle(dueGuesses, withoutFirstWord),
      v128.xor(v128.load(low), v128.load(high)),
    );
    dueResiduals = v128.xor(
      i8x16.swizzle(dueResiduals, withoutFirstWord),
      v128.xor(v128.load(low, 16), v128.load(high, 16)),
    );
    packed = (packed << chunkSteps) | i16x8.extract_lane_u(dueGuesses, 0);
    store<u32>(guesses + (position >> 3), bswap(packed << (32 - chunkSteps - (position & 7))));
    v128.store16_lane(residuals, dueResiduals, 0);
    position += chunkSteps;
    llrs += chunkBits;
    residuals += 2;
  } while (residuals < end);
}

/** The LLRs' magnitudes, of at least one, made negative where the residual has a bit. */
// @inline
function againstGuess(llrs: v128, residual: usize): v128 {
  const bits = i32x4(0x08040201, 0x80402010, 0x08040201, 0x80402010);
  const bytes = i8x16.swizzle(v128.load16_splat(residual), i32x4(0, 0, 0x01010101, 0x01010101));
  const negative = i8x16.eq(v128.and(bytes, bits), bits);
  return i8x16.sub(v128.xor(i8x16.max_u(i8x16.abs(llrs), i8x16.splat(1)), negative), negative);
}

/**
 * Keeps the chunks within `reach` of one that has a residual, or that is one of the first or the last `edge`. Lists them
 * in `places`, writes their LLRs as seen from the guessed codeword, and returns how many they are.
 */
export function gatherDoubtful(
  llrs: Int8Pointer,
  residuals: Int16Pointer,
  chunks: i32,
  chunkBits: i32,
  reach: i32,
  edge: i32,
  places: Int32Pointer,
  output: Int8Pointer,
): i32 {
  let kept = 0;
  let next = 0;
  for (let n = 0; n < chunks; n++) {
    if (n >= edge && n < chunks - edge) {
      const clean = ctz(i16x8.bitmask(i16x8.ne(v128.load(residuals + 2 * n), i16x8.splat(0))) | 0x100);
      if (clean > 0) {
        n = min(n + clean, chunks - edge) - 1;
        continue;
      }
    }
    for (next = max(next, n - reach); next < min(chunks, n + reach + 1); next++) {
      v128.store(
        output + kept * chunkBits,
        againstGuess(v128.load(llrs + next * chunkBits), residuals + 2 * next),
      );
      store<i32>(places + 4 * kept++, next);
    }
  }
  return kept;
}

/** Inverts the packed guesses of chunk places[n] + lead where the lowest bits of that chunk's registers are set. */
export function correctGuesses(
  registers: Uint8Pointer,
  places: Int32Pointer,
  count: i32,
  chunkSteps: i32,
  lead: i32,
  guesses: Uint8Pointer,
): void {
  const reversed = i32x4(0x0c0d0e0f, 0x08090a0b, 0x04050607, 0x00010203);
  for (let n = 0; n < count; n++) {
    const sixteen = i8x16.bitmask(
      i16x8.shl(i8x16.swizzle(v128.load(registers + n * chunkSteps), reversed), 7),
    );
    const position = (loadI32(places, n) + lead) * chunkSteps;
    const flips = u32(sixteen >> (16 - chunkSteps)) << (32 - chunkSteps - (position & 7));
    const at = guesses + (position >> 3);
    store<u32>(at, load<u32>(at) ^ bswap(flips));
  }
}
