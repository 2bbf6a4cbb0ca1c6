// Convolutional codes of rate ½ with up to 128 states. fec/convolutional/ builds the tables.
//
// The sixteen lanes of a vector each decode a stretch of their own, so no state ever moves between lanes, and one
// loop serves every code.
import { Int8Pointer, Uint16Pointer, Uint8Pointer, VECTOR_BYTES } from "./simd";

const LANES = 16;
/** Path metrics are bytes that saturate. The best one is brought back to zero every so many steps. */
const NORMALISING_STEPS = 4;

/** One step's four costs from each of four lanes. */
// @inline
function loadFourLanes(address: usize, stride: usize): v128 {
  const two = v128.load32_lane(address + stride, v128.load32_zero(address), 1);
  const words = v128.load32_lane(address + 3 * stride, v128.load32_lane(address + 2 * stride, two, 2), 3);
  return i8x16.swizzle(words, i32x4(0x0c080400, 0x0d090501, 0x0e0a0602, 0x0f0b0703));
}

/** Leaves a vector for each branch label in `branches`. */
// @inline
function gatherCosts(address: usize, stride: usize, branches: usize): void {
  const a = loadFourLanes(address, stride);
  const b = loadFourLanes(address + 4 * stride, stride);
  const c = loadFourLanes(address + 8 * stride, stride);
  const d = loadFourLanes(address + 12 * stride, stride);
  const earlyLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const lateLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const earlyHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const lateHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(branches, i64x2.shuffle(earlyLow, lateLow, 0, 2));
  v128.store(branches, i64x2.shuffle(earlyLow, lateLow, 1, 3), 16);
  v128.store(branches, i64x2.shuffle(earlyHigh, lateHigh, 0, 2), 32);
  v128.store(branches, i64x2.shuffle(earlyHigh, lateHigh, 1, 3), 48);
}

/** States j and j + half both lead to 2j and 2j + 1. A decision bit is set where the upper one wins. */
// @inline
function addCompareSelect(
  lower: usize,
  half: usize,
  butterflies: usize,
  branches: usize,
  next: usize,
  decisions: usize,
): void {
  const upperStart = lower + half;
  do {
    const straight = v128.load(branches + load<u8>(butterflies));
    const crossed = v128.load(branches + load<u8>(butterflies, 1));
    const low = v128.load(lower);
    const high = v128.load(lower + half);
    const highToEven = i8x16.add_sat_u(high, crossed);
    const highToOdd = i8x16.add_sat_u(high, straight);
    const even = i8x16.min_u(i8x16.add_sat_u(low, straight), highToEven);
    const odd = i8x16.min_u(i8x16.add_sat_u(low, crossed), highToOdd);
    v128.store(next, even);
    v128.store(next, odd, 16);
    store<u16>(decisions, i8x16.bitmask(i8x16.eq(even, highToEven)));
    store<u16>(decisions, i8x16.bitmask(i8x16.eq(odd, highToOdd)), 2);
    lower += VECTOR_BYTES;
    next += 2 * VECTOR_BYTES;
    butterflies += 2;
    decisions += 4;
  } while (lower < upperStart);
}

// @inline
function leastOf(metrics: usize, bytes: usize): v128 {
  let least = i8x16.splat(-1);
  const end = metrics + bytes;
  do {
    const early = i8x16.min_u(v128.load(metrics), v128.load(metrics, 16));
    least = i8x16.min_u(
      least,
      i8x16.min_u(early, i8x16.min_u(v128.load(metrics, 32), v128.load(metrics, 48))),
    );
    metrics += 4 * VECTOR_BYTES;
  } while (metrics < end);
  return least;
}

// @inline
function normalise(metrics: usize, bytes: usize): void {
  const least = leastOf(metrics, bytes);
  const end = metrics + bytes;
  do {
    v128.store(metrics, i8x16.sub(v128.load(metrics), least));
    v128.store(metrics, i8x16.sub(v128.load(metrics, 16), least), 16);
    v128.store(metrics, i8x16.sub(v128.load(metrics, 32), least), 32);
    v128.store(metrics, i8x16.sub(v128.load(metrics, 48), least), 48);
    metrics += 4 * VECTOR_BYTES;
  } while (metrics < end);
}

// @inline
function bestState(metrics: usize, states: i32, lane: i32): i32 {
  let best = 0;
  for (let state = 1; state < states; state++) {
    if (load<u8>(metrics + LANES * state + lane) < load<u8>(metrics + LANES * best + lane)) best = state;
  }
  return best;
}

/**
 * Walks the trellis for `steps` steps. Step s of lane l is number l · lanePitch + s · stepPitch, and has four costs, one
 * for each branch label. `butterflies` has two bytes for each pair of states: sixteen times the labels of its straight
 * and its crossed branches. `scratch` has room for 2 · states + 4 vectors, and is left with each lane's best state.
 */
export function walkTrellis(
  costs: Uint8Pointer,
  lanePitch: i32,
  stepPitch: i32,
  steps: i32,
  states: i32,
  butterflies: Uint8Pointer,
  scratch: Uint8Pointer,
  decisions: Uint16Pointer,
): void {
  const bytes = usize(states) * VECTOR_BYTES;
  let metrics = scratch + 4 * VECTOR_BYTES;
  let next = metrics + bytes;
  for (let at: usize = 0; at < bytes; at += VECTOR_BYTES) v128.store(metrics + at, i8x16.splat(0));
  let step = 0;
  do {
    gatherCosts(costs + 4 * stepPitch * step, 4 * lanePitch, scratch);
    addCompareSelect(metrics, bytes / 2, butterflies, scratch, next, decisions + 2 * states * step);
    const old = metrics;
    metrics = next;
    next = old;
    if ((++step & (NORMALISING_STEPS - 1)) === 0) normalise(metrics, bytes);
  } while (step < steps);
  for (let lane = 0; lane < LANES; lane++) store<u8>(scratch + lane, bestState(metrics, states, lane));
}

/** Eight lanes' registers one step earlier. A register is the state that a step led to, under the bit that fell out. */
// @inline
function stepBack(registers: v128, row: usize, laneBits: v128, oldest: v128): v128 {
  const at = v128.and(registers, i16x8.splat(-2));
  let words = v128.load16_splat(row + i16x8.extract_lane_u(at, 0));
  words = v128.load16_lane(row + i16x8.extract_lane_u(at, 1), words, 1);
  words = v128.load16_lane(row + i16x8.extract_lane_u(at, 2), words, 2);
  words = v128.load16_lane(row + i16x8.extract_lane_u(at, 3), words, 3);
  words = v128.load16_lane(row + i16x8.extract_lane_u(at, 4), words, 4);
  words = v128.load16_lane(row + i16x8.extract_lane_u(at, 5), words, 5);
  words = v128.load16_lane(row + i16x8.extract_lane_u(at, 6), words, 6);
  words = v128.load16_lane(row + i16x8.extract_lane_u(at, 7), words, 7);
  return v128.or(i16x8.shr_u(registers, 1), v128.and(i16x8.eq(v128.and(words, laneBits), laneBits), oldest));
}

// @inline
function scatterLanes(address: usize, pitch: usize, words: v128): void {
  v128.store8_lane(address, words, 0);
  v128.store8_lane((address += pitch), words, 2);
  v128.store8_lane((address += pitch), words, 4);
  v128.store8_lane((address += pitch), words, 6);
  v128.store8_lane((address += pitch), words, 8);
  v128.store8_lane((address += pitch), words, 10);
  v128.store8_lane((address += pitch), words, 12);
  v128.store8_lane(address + pitch, words, 14);
}

/**
 * Follows the decisions back from `bestStates`. For the steps from `first` up to `end` it writes the encoder's
 * register, whose lowest bit is the one decoded, at the number that `walkTrellis` gave that step.
 */
export function traceBack(
  decisions: Uint16Pointer,
  bestStates: Uint8Pointer,
  states: i32,
  steps: i32,
  first: i32,
  end: i32,
  lanePitch: i32,
  stepPitch: i32,
  registers: Uint8Pointer,
): void {
  const oldest = i16x8.splat(i16(states));
  const lowBits = i16x8(1, 2, 4, 8, 16, 32, 64, 128);
  let low = i16x8.shl(v128.load8x8_u(bestStates), 1);
  let high = i16x8.shl(v128.load8x8_u(bestStates, 8), 1);
  let step = steps - 1;
  do {
    const row = decisions + 2 * states * step;
    low = stepBack(low, row, lowBits, oldest);
    high = stepBack(high, row, i16x8.shl(lowBits, 8), oldest);
    const at = registers + stepPitch * step;
    if (step >= end) continue;
    if (lanePitch === 1) {
      v128.store(at, i8x16.narrow_i16x8_u(low, high));
    } else {
      scatterLanes(at, lanePitch, low);
      scatterLanes(at + 8 * lanePitch, lanePitch, high);
    }
  } while (--step >= first);
}

/** A branch costs the size of each soft bit that speaks against it. `signs` is −1 where the branch sends a zero. */
// @inline
function costsOf(soft: v128, picks: v128, signs: v128): v128 {
  return i8x16.max_s(i8x16.sub(v128.xor(i8x16.swizzle(soft, picks), signs), signs), i8x16.splat(0));
}

// @inline
function fourSteps(soft: v128, picks: usize): v128 {
  const x = costsOf(soft, v128.load(picks), i32x4.splat(0x0000ffff));
  return i8x16.add(x, costsOf(soft, v128.load(picks, 16), i32x4.splat(0x00ff00ff)));
}

/**
 * Soft bits, positive for a zero, to branch costs. They go in chunks of up to eight steps. For its first four steps
 * and then its last four, `picks` has a vector that picks each X four times over, and one for the Ys.
 */
export function depuncture(
  softBits: Int8Pointer,
  chunks: i32,
  chunkBits: i32,
  chunkSteps: i32,
  picks: Uint8Pointer,
  costs: Uint8Pointer,
): void {
  do {
    const soft = v128.load(softBits);
    v128.store(costs, fourSteps(soft, picks));
    v128.store(costs, fourSteps(soft, picks + 32), 16);
    softBits += chunkBits;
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

/** How many soft bits are on the wrong side for their bit, with a zero as half of one. `count` is a multiple of 16. */
export function countContradictions(softBits: Int8Pointer, bits: Uint8Pointer, count: i32): i32 {
  let halves = 0;
  let i = 0;
  do {
    const signs = i8x16.neg(v128.load(bits + i));
    const support = i8x16.sub(v128.xor(v128.load(softBits + i), signs), signs);
    halves += popcnt(i8x16.bitmask(support)) + popcnt(i8x16.bitmask(i8x16.sub(support, i8x16.splat(1))));
    i += 16;
  } while (i < count);
  return halves >> 1;
}
