// Layered decoding of quasi-cyclic LDPC codes, sixteen checks of a circulant at a time.
// fec/ldpc/schedule.ts lays out the memory and writes the program of steps that these kernels run.
import { Int32Pointer, Int8Pointer, loadI32, Uint8Pointer, VECTOR_BYTES } from "./simd";

// A step is three words (degree, live lanes, flags), then two for each edge (its address, and its mirror's).
const STEP_BYTES: usize = 12;
const EDGE_BYTES: usize = 8;
const EDGES_OVERLAP = 1;

/** Keeps a node of degree two able to overrule its channel, and leaves the 8-bit posteriors headroom. */
const MESSAGE_LIMIT: i8 = 48;

// @inline
function laneMask(live: i32): v128 {
  return i8x16.lt_s(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(i8(live)));
}

/** ln(1 + exp(−x)), for x in the decoder's units of a sixth of a nat. */
// @inline
function jacobian(x: v128): v128 {
  return i8x16.swizzle(i8x16(4, 4, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0), x);
}

/** The magnitude that the sum-product rule gives for two inputs, where smaller ≤ larger. */
// @inline
function boxPlus(smaller: v128, larger: v128): v128 {
  const raised = i8x16.add(smaller, jacobian(i8x16.add_sat_u(smaller, larger)));
  return i8x16.sub_sat_u(raised, jacobian(i8x16.sub(larger, smaller)));
}

// @inline
function withSign(magnitude: v128, signSource: v128): v128 {
  const negative = i8x16.lt_s(signSource, i8x16.splat(0));
  return i8x16.sub(v128.xor(magnitude, negative), negative);
}

/** Updates sixteen checks from their three weakest inputs, and returns how many were unsatisfied. */
// @inline
function updateChecks(step: usize, posteriors: usize, messages: usize, inputs: usize, overlap: bool): i32 {
  const bytes = usize(loadI32(step, 0)) * VECTOR_BYTES;
  const edges = step + STEP_BYTES;
  let least = i8x16.splat(127);
  let second = least;
  let third = least;
  let parity = i8x16.splat(0);
  for (let at: usize = 0, edge = edges; at < bytes; at += VECTOR_BYTES, edge += EDGE_BYTES) {
    const input = i8x16.sub_sat_s(v128.load(posteriors + load<u32>(edge)), v128.load(messages + at));
    const magnitude = i8x16.abs(input);
    v128.store(inputs + at, input);
    parity = v128.xor(parity, input);
    third = i8x16.min_u(third, i8x16.max_u(second, magnitude));
    second = i8x16.min_u(second, i8x16.max_u(least, magnitude));
    least = i8x16.min_u(least, magnitude);
  }
  const live = laneMask(loadI32(step, 1));
  const limit = v128.and(live, i8x16.splat(MESSAGE_LIMIT));
  const others = boxPlus(second, third);
  const toWeakest = i8x16.min_u(others, limit);
  const toRest = i8x16.min_u(boxPlus(i8x16.min_u(least, others), i8x16.max_u(least, others)), limit);
  const difference = v128.xor(toWeakest, toRest);
  for (let at: usize = 0, edge = edges; at < bytes; at += VECTOR_BYTES, edge += EDGE_BYTES) {
    const input = v128.load(inputs + at);
    const magnitude = v128.xor(toRest, v128.and(difference, i8x16.eq(i8x16.abs(input), least)));
    const message = withSign(magnitude, v128.xor(parity, input));
    const address = posteriors + load<u32>(edge);
    // Where two edges of a step share bits, the second must add to what the first has just written.
    const rest = overlap ? i8x16.sub_sat_s(v128.load(address), v128.load(messages + at)) : input;
    const posterior = i8x16.add_sat_s(rest, message);
    v128.store(messages + at, message);
    v128.store(address, posterior);
    v128.store(posteriors + load<u32>(edge, 4), posterior);
  }
  return popcnt(i8x16.bitmask(v128.and(parity, live)));
}

/** Runs the program's steps from word `from` up to word `to`, and returns the unsatisfied checks that they met. */
export function ldpcUpdate(
  program: Int32Pointer,
  from: i32,
  to: i32,
  posteriors: Int8Pointer,
  messages: Int8Pointer,
  scratch: Int8Pointer,
): i32 {
  let unsatisfied = 0;
  for (let step = program + usize(from) * 4; step < program + usize(to) * 4;) {
    if (loadI32(step, 2) & EDGES_OVERLAP)
      unsatisfied += updateChecks(step, posteriors, messages, scratch, true);
    else unsatisfied += updateChecks(step, posteriors, messages, scratch, false);
    const degree = usize(loadI32(step, 0));
    messages += degree * VECTOR_BYTES;
    step += STEP_BYTES + degree * EDGE_BYTES;
  }
  return unsatisfied;
}

/** 1 if the hard decisions satisfy every check of these steps. It stops at the first that they do not. */
export function ldpcSatisfied(program: Int32Pointer, from: i32, to: i32, posteriors: Int8Pointer): i32 {
  for (let step = program + usize(from) * 4; step < program + usize(to) * 4;) {
    const end = step + STEP_BYTES + usize(loadI32(step, 0)) * EDGE_BYTES;
    let parity = i8x16.splat(0);
    for (let edge = step + STEP_BYTES; edge < end; edge += EDGE_BYTES) {
      parity = v128.xor(parity, v128.load(posteriors + load<u32>(edge)));
    }
    if (i8x16.bitmask(v128.and(parity, laneMask(loadI32(step, 1))))) return 0;
    step = end;
  }
  return 1;
}

/**
 * Lays soft bits out in groups of `size`, `pitch` bytes apart, and repeats each group's start after its end.
 * Bit i of group g comes from softBits[g · groupStep + i · bitStep].
 */
export function ldpcLoad(
  softBits: Int8Pointer,
  groups: i32,
  size: i32,
  groupStep: i32,
  bitStep: i32,
  pitch: i32,
  posteriors: Int8Pointer,
): void {
  for (let g = 0; g < groups; g++) {
    const source = softBits + g * groupStep;
    const group = posteriors + g * pitch;
    if (bitStep == 1) {
      for (let i = 0; i < size; i += 16) v128.store(group + i, v128.load(source + i));
    } else {
      for (let i = 0; i < size; i++) store<i8>(group + i, load<i8>(source + i * bitStep));
    }
    v128.store(group + size, v128.load(group));
  }
}

/** Packs the hard decisions of such groups into bytes, first bit highest. `size` is a multiple of eight. */
export function ldpcDecide(
  posteriors: Int8Pointer,
  groups: i32,
  size: i32,
  pitch: i32,
  bytes: Uint8Pointer,
): void {
  for (let g = 0; g < groups; g++) {
    for (let i = 0; i < size; i += 16) {
      const soft = v128.load(posteriors + g * pitch + i);
      const reversed = i8x16.shuffle(soft, soft, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
      store<u16>(bytes + ((g * size + i) >> 3), i8x16.bitmask(reversed));
    }
  }
}

/** How many of `count` soft bits differ in sign from the bits of `bytes`. `count` is a multiple of eight. */
export function countBitErrors(softBits: Int8Pointer, bytes: Uint8Pointer, count: i32): i32 {
  let errors = 0;
  for (let i = 0; i < count; i += 8) {
    const decided = i8x16.bitmask(i64x2.splat(bswap(load<i64>(softBits + i)))) & 0xff;
    errors += popcnt(decided ^ load<u8>(bytes + (i >> 3)));
  }
  return errors;
}
