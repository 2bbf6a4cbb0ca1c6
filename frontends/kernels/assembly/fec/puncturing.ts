// Between the bits of a punctured convolutional code and the steps of its trellis.
import { Int8Pointer, Uint8Pointer } from "../simd";

/** A branch costs the magnitude of each LLR that disagrees with it. `signs` is −1 where the branch sends a zero. */
// @inline
function costsOf(llrs: v128, picks: v128, signs: v128): v128 {
  return i8x16.max_s(i8x16.sub(v128.xor(i8x16.swizzle(llrs, picks), signs), signs), i8x16.splat(0));
}

// @inline
function fourSteps(llrs: v128, picks: usize): v128 {
  const x = costsOf(llrs, v128.load(picks), i32x4.splat(0x0000ffff));
  return i8x16.add(x, costsOf(llrs, v128.load(picks, 16), i32x4.splat(0x00ff00ff)));
}

/**
 * LLRs, positive for a zero, to branch costs. They go in chunks of up to eight steps. For its first four steps
 * and then its last four, `picks` has a vector that picks each X four times over, and one for the Ys.
 */
export function depuncture(
  llrs: Int8Pointer,
  chunks: i32,
  chunkBits: i32,
  chunkSteps: i32,
  picks: Uint8Pointer,
  costs: Uint8Pointer,
): void {
  do {
    const chunk = v128.load(llrs);
    v128.store(costs, fourSteps(chunk, picks));
    v128.store(costs, fourSteps(chunk, picks + 32), 16);
    llrs += chunkBits;
    costs += 4 * chunkSteps;
  } while (--chunks > 0);
}

/** The encoder's registers to the bits sent, in the same chunks. `picks` chooses from eight Xs and then eight Ys. */
export function puncture(
  registers: Uint8Pointer,
  chunks: i32,
  chunkBits: i32,
  chunkSteps: i32,
  tapsX: i32,
  tapsY: i32,
  picks: Uint8Pointer,
  bits: Uint8Pointer,
): void {
  const taps = i64x2.shuffle(i8x16.splat(i8(tapsX)), i8x16.splat(i8(tapsY)), 0, 2);
  do {
    const parities = v128.and(i8x16.popcnt(v128.and(v128.load64_splat(registers), taps)), i8x16.splat(1));
    v128.store(bits, i8x16.swizzle(parities, v128.load(picks)));
    registers += chunkSteps;
    bits += chunkBits;
  } while (--chunks > 0);
}

/** How many LLRs disagree in sign with their bit. A zero counts as half. `count` is a multiple of 16. */
export function countChannelErrors(llrs: Int8Pointer, bits: Uint8Pointer, count: i32): i32 {
  let halves = 0;
  let i = 0;
  do {
    const signs = i8x16.neg(v128.load(bits + i));
    const support = i8x16.sub(v128.xor(v128.load(llrs + i), signs), signs);
    halves += popcnt(i8x16.bitmask(support)) + popcnt(i8x16.bitmask(i8x16.sub(support, i8x16.splat(1))));
    i += 16;
  } while (i < count);
  return halves >> 1;
}
