// Layered decoding of quasi-cyclic LDPC codes, sixteen checks of a circulant at a time.
// fec/ldpc/schedule.ts lays out the memory and writes the program of steps that these kernels run.
import { Int32Pointer, Int8Pointer, loadI32, Uint8Pointer, VECTOR_BYTES } from "./simd";

// A step is three words (degree, live lanes, flags), then two for each edge (its address, and its mirror's).
const STEP_BYTES: usize = 12;
const EDGE_BYTES: usize = 8;
const EDGES_OVERLAP = 1;

/** Lower, and small clusters of errors hold out; higher, and they can upset their saturated neighbours. */
const MESSAGE_LIMIT: i8 = 45;

/** Sixteen set bytes and sixteen clear: a load across the two masks any number of lanes. */
const LANE_MASKS = memory.data<i64>([-1, -1, 0, 0]);
/** ln(1 + exp(−x)), for x in the decoder's units of a sixth of a nat. */
const JACOBIAN = memory.data<u8>([4, 4, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0]);

// @inline
function laneMask(live: i32): v128 {
  return v128.load(LANE_MASKS + 16 - live);
}

/** The magnitude that the sum-product rule gives for two inputs, where smaller ≤ larger. */
// @inline
function boxPlus(smaller: v128, larger: v128): v128 {
  const jacobian = v128.load(JACOBIAN);
  const raised = i8x16.add(smaller, i8x16.swizzle(jacobian, i8x16.add_sat_u(smaller, larger)));
  return i8x16.sub_sat_u(raised, i8x16.swizzle(jacobian, i8x16.sub(larger, smaller)));
}

/** Updates sixteen checks from their three weakest inputs, and returns how many were unsatisfied. */
// @inline
function updateChecks(step: usize, posteriors: usize, messages: usize, inputs: usize, overlap: bool): i32 {
  const edges = step + STEP_BYTES;
  const edgeBytes = usize(loadI32(step, 0)) * EDGE_BYTES;
  let least = i8x16.splat(-1);
  let second = least;
  let third = least;
  let parity = i8x16.splat(0);
  let edge: usize = 0;
  do {
    const posterior = v128.load(posteriors + load<u32>(edges + edge));
    const input = i8x16.sub_sat_s(posterior, v128.load(messages + 2 * edge));
    const magnitude = i8x16.abs(input);
    v128.store(inputs + 2 * edge, input);
    parity = v128.xor(parity, input);
    third = i8x16.min_u(third, i8x16.max_u(second, magnitude));
    second = i8x16.min_u(second, i8x16.max_u(least, magnitude));
    least = i8x16.min_u(least, magnitude);
    edge += EDGE_BYTES;
  } while (edge < edgeBytes);
  const live = laneMask(loadI32(step, 1));
  const limit = v128.and(live, i8x16.splat(MESSAGE_LIMIT));
  const others = boxPlus(second, third);
  const toWeakest = i8x16.min_u(others, limit);
  const toRest = i8x16.min_u(boxPlus(i8x16.min_u(least, others), i8x16.max_u(least, others)), limit);
  const difference = v128.xor(toWeakest, toRest);
  edge = 0;
  do {
    const input = v128.load(inputs + 2 * edge);
    const magnitude = v128.xor(toRest, v128.and(difference, i8x16.eq(i8x16.abs(input), least)));
    const negative = i8x16.lt_s(v128.xor(parity, input), i8x16.splat(0));
    const address = posteriors + load<u32>(edges + edge);
    // Where two edges of a step share bits, the second must add to what the first has just written.
    const rest = overlap ? i8x16.sub_sat_s(v128.load(address), v128.load(messages + 2 * edge)) : input;
    const posterior = i8x16.add_sat_s(rest, i8x16.sub(v128.xor(magnitude, negative), negative));
    // Only what the posterior really gained is kept, or taking it off again would wear a saturated one down.
    v128.store(messages + 2 * edge, i8x16.sub(posterior, rest));
    v128.store(address, posterior);
    v128.store(posteriors + load<u32>(edges + edge, 4), posterior);
    edge += EDGE_BYTES;
  } while (edge < edgeBytes);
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

/** The signs of sixteen soft bits as two bytes, each with its first bit highest. */
// @inline
function decisions(soft: v128): i32 {
  return i8x16.bitmask(i8x16.shuffle(soft, soft, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8));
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
    let i = 0;
    do {
      store<u16>(bytes + ((g * size + i) >> 3), decisions(v128.load(posteriors + g * pitch + i)));
      i += 16;
    } while (i < size);
  }
}

/** How many of `count` soft bits differ in sign from the bits of `bytes`. `count` is a multiple of eight. */
export function countBitErrors(softBits: Int8Pointer, bytes: Uint8Pointer, count: i32): i32 {
  let errors = 0;
  let i = 0;
  do {
    const wrong = decisions(v128.load(softBits + i)) ^ load<u16>(bytes + (i >> 3));
    errors += popcnt(i + 16 <= count ? wrong : wrong & 0xff);
    i += 16;
  } while (i < count);
  return errors;
}
