// The Viterbi decoder for convolutional codes of rate ½ with up to 256 states. fec/convolutional/ builds the tables.
//
// The sixteen lanes of a vector each decode a stretch of their own, so no state ever moves between lanes, and one
// loop serves every code.
import { bitsAt, pinned, Uint32Pointer, Uint8Pointer, VECTOR_BYTES } from "../simd";
import { transposeTile } from "../transpose";

const LANES = 16;
/** So many states are worked on together, and their decisions share a byte. A code of fewer has some idle ones. */
const GROUP_STATES = 8;
/** Path metrics are bytes that saturate. The best one is brought back to zero every so many steps. */
const NORMALISING_STEPS = 8;

/**
 * States j and j + half both lead to 2j and 2j + 1. Their two decisions, set where the upper one wins, go in at the top
 * of `decisions`: the mean with a mask is a shift and an insertion in one.
 */
// @inline
function butterfly(
  lower: usize,
  upper: usize,
  branches: usize,
  next: usize,
  j: usize,
  decisions: v128,
): v128 {
  const straight = v128.load(load<u32>(branches + 8 * j));
  const crossed = v128.load(load<u32>(branches + 8 * j, 4));
  const low = v128.load(lower + VECTOR_BYTES * j);
  const high = v128.load(upper + VECTOR_BYTES * j);
  const highToEven = i8x16.add_sat_u(high, crossed);
  const highToOdd = i8x16.add_sat_u(high, straight);
  const even = i8x16.min_u(i8x16.add_sat_u(low, straight), highToEven);
  const odd = i8x16.min_u(i8x16.add_sat_u(low, crossed), highToOdd);
  v128.store(next + 2 * VECTOR_BYTES * j, even);
  v128.store(next + 2 * VECTOR_BYTES * j, odd, 16);
  return i8x16.avgr_u(i8x16.avgr_u(decisions, i8x16.eq(even, highToEven)), i8x16.eq(odd, highToOdd));
}

// @inline
function addCompareSelect(lower: usize, half: usize, branches: usize, next: usize, decisions: usize): void {
  const end = lower + half;
  do {
    const upper = lower + half;
    let bits = butterfly(lower, upper, branches, next, 0, i8x16.splat(0));
    bits = butterfly(lower, upper, branches, next, 1, bits);
    bits = butterfly(lower, upper, branches, next, 2, bits);
    v128.store(decisions, butterfly(lower, upper, branches, next, 3, bits));
    lower += 4 * VECTOR_BYTES;
    next += 8 * VECTOR_BYTES;
    branches += 32;
    decisions += VECTOR_BYTES;
  } while (lower < end);
}

// @inline
function minimumOf(metrics: usize, bytes: usize): v128 {
  let minimum = i8x16.splat(-1);
  const end = metrics + bytes;
  do {
    const early = i8x16.min_u(v128.load(metrics), v128.load(metrics, 16));
    const late = i8x16.min_u(v128.load(metrics, 32), v128.load(metrics, 48));
    minimum = i8x16.min_u(minimum, i8x16.min_u(early, late));
    metrics += 4 * VECTOR_BYTES;
  } while (metrics < end);
  return minimum;
}

// @inline
function normalise(metrics: usize, bytes: usize): void {
  const minimum = minimumOf(metrics, bytes);
  const end = metrics + bytes;
  do {
    v128.store(metrics, i8x16.sub(v128.load(metrics), minimum));
    v128.store(metrics, i8x16.sub(v128.load(metrics, 16), minimum), 16);
    v128.store(metrics, i8x16.sub(v128.load(metrics, 32), minimum), 32);
    v128.store(metrics, i8x16.sub(v128.load(metrics, 48), minimum), 48);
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

/** The bytes of one step's decisions. */
// @inline
function rowBytesOf(states: i32): usize {
  return VECTOR_BYTES * usize(max(1, states / GROUP_STATES));
}

/**
 * Runs add-compare-select (ACS) for `steps` steps. Step s of lane l is number l · lanePitch + s · stepPitch, and has four costs, one
 * for each branch label, which go to the first four vectors of `scratch`. For each pair of states, `branches` has the
 * addresses there of its straight and its crossed branch. `scratch` has room for the states twice over, and is left
 * with each lane's best state.
 */
export function viterbiForward(
  costs: Uint8Pointer,
  lanePitch: i32,
  stepPitch: i32,
  steps: i32,
  states: i32,
  branches: Uint32Pointer,
  scratch: Uint8Pointer,
  decisions: Uint8Pointer,
): void {
  const bytes = usize(states) * VECTOR_BYTES;
  const rowBytes = rowBytesOf(states);
  let metrics = scratch + 4 * VECTOR_BYTES;
  let next = metrics + GROUP_STATES * rowBytes;
  for (let at: usize = 0; at < bytes; at += VECTOR_BYTES) v128.store(metrics + at, i8x16.splat(0));
  let step = 0;
  do {
    // Each lane's four costs become a vector for each branch label.
    transposeTile(costs + 4 * stepPitch * step, 4 * lanePitch, scratch, VECTOR_BYTES);
    addCompareSelect(metrics, bytes / 2, branches, next, decisions + rowBytes * step);
    const old = metrics;
    metrics = next;
    next = old;
    if ((++step & (NORMALISING_STEPS - 1)) === 0) normalise(metrics, bytes);
  } while (step < steps);
  for (let lane = 0; lane < LANES; lane++) store<u8>(scratch + lane, bestState(metrics, states, lane));
}

/** A mask of the lanes whose state has this bit. */
// @inline
function having(states: v128, bit: i8): v128 {
  return i8x16.eq(v128.and(states, i8x16.splat(bit)), i8x16.splat(bit));
}

/** Each lane's byte of decisions, out of four groups'. */
// @inline
function ofFourGroups(row: usize, hasEight: v128, hasSixteen: v128): v128 {
  const early = v128.bitselect(v128.load(row, 16), v128.load(row), hasEight);
  return v128.bitselect(v128.bitselect(v128.load(row, 48), v128.load(row, 32), hasEight), early, hasSixteen);
}

/** Where the upper predecessor of each lane's state won. Beyond a small code's row it reads what it does not use. */
// @inline
function decisionsOf(states: v128, row: usize): v128 {
  const hasEight = having(states, 8);
  const hasSixteen = having(states, 16);
  const upper = ofFourGroups(row + 64, hasEight, hasSixteen);
  const bytes = v128.bitselect(upper, ofFourGroups(row, hasEight, hasSixteen), having(states, 32));
  const bits = bitsAt(v128.and(states, i8x16.splat(7)));
  return i8x16.eq(v128.and(bytes, bits), bits);
}

// @inline
function scatterLanes(address: usize, pitch: usize, bytes: v128): void {
  v128.store8_lane(address, bytes, 0);
  v128.store8_lane((address += pitch), bytes, 1);
  v128.store8_lane((address += pitch), bytes, 2);
  v128.store8_lane((address += pitch), bytes, 3);
  v128.store8_lane((address += pitch), bytes, 4);
  v128.store8_lane((address += pitch), bytes, 5);
  v128.store8_lane((address += pitch), bytes, 6);
  v128.store8_lane(address + pitch, bytes, 7);
}

/**
 * Follows the decisions back from `bestStates`. For the steps from `first` up to `end` it writes the encoder's
 * register, whose lowest bit is the one decoded, at the number that `viterbiForward` gave that step. A register is the
 * state that a step led to, under the bit that fell out.
 */
export function traceBack(
  decisions: Uint8Pointer,
  bestStates: Uint8Pointer,
  states: i32,
  steps: i32,
  first: i32,
  end: i32,
  lanePitch: i32,
  stepPitch: i32,
  registers: Uint8Pointer,
): void {
  const oldest = pinned(i8x16.splat(i8(states)));
  const rowBytes = rowBytesOf(states);
  let reached = v128.load(bestStates);
  let step = steps - 1;
  do {
    const whole = v128.or(reached, v128.and(decisionsOf(reached, decisions + rowBytes * step), oldest));
    reached = v128.and(i16x8.shr_u(whole, 1), i8x16.splat(63));
    const at = registers + stepPitch * step;
    if (step >= end) continue;
    if (lanePitch === 1) {
      v128.store(at, whole);
    } else {
      scatterLanes(at, lanePitch, whole);
      scatterLanes(at + 8 * lanePitch, lanePitch, i64x2.shuffle(whole, whole, 1, 1));
    }
  } while (--step >= first);
}

/** As `traceBack`, for a code of more than 64 states: lane by lane, and it writes only the bits decoded. */
export function traceBackLanes(
  decisions: Uint8Pointer,
  bestStates: Uint8Pointer,
  states: i32,
  steps: i32,
  first: i32,
  end: i32,
  lanePitch: i32,
  stepPitch: i32,
  bits: Uint8Pointer,
): void {
  for (let lane = 0; lane < LANES; lane++) {
    let state = i32(load<u8>(bestStates + lane));
    for (let step = steps - 1; step >= first; step--) {
      if (step < end) store<u8>(bits + lanePitch * lane + stepPitch * step, state & 1);
      const group = load<u8>(decisions + rowBytesOf(states) * step + LANES * (state / GROUP_STATES) + lane);
      state = (state + states * ((i32(group) >> (state % GROUP_STATES)) & 1)) >> 1;
    }
  }
}
