// Layered decoding of quasi-cyclic LDPC codes, sixteen checks of a circulant at a time.
// fec/ldpc/schedule.ts lays out the memory and writes the program of steps that these kernels run.
import { clearBytes, copyBytes } from "./bytes";
import { transposeFour } from "./columns";
import { Int32Pointer, Int8Pointer, Uint8Pointer, VECTOR_BYTES } from "../simd";

// A step is four words, then the address of each edge, then two addresses for each copy that it must update.
const DEGREE = 0;
const LIVE_LANES = 4;
const EDGES_OVERLAP = 8;
const COPIES = 12;
const STEP_BYTES: usize = 16;

/** The first pass has no messages to subtract. A repair pass skips the steps whose checks are satisfied. */
const FIRST = 0;
const REPAIR = 2;

/** With a lower limit small clusters of errors persist, and with a higher one they can flip saturated neighbours. */
const MESSAGE_LIMIT: i8 = 45;

/** Sixteen set bytes and sixteen clear: a load across the two masks any number of lanes. */
const LANE_MASKS = memory.data<i64>([-1, -1, 0, 0]);
/** ln(1 + exp(−x)), for x in the decoder's units of a sixth of a nat. */
const JACOBIAN = memory.data<u8>([4, 4, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0]);

// @inline
function laneMask(step: usize): v128 {
  return v128.load(LANE_MASKS + 16 - load<u32>(step, LIVE_LANES));
}

/** The magnitude that the sum-product rule gives for two inputs, where smaller ≤ larger. */
// @inline
function boxPlus(smaller: v128, larger: v128): v128 {
  const jacobian = v128.load(JACOBIAN);
  const raised = i8x16.add(smaller, i8x16.swizzle(jacobian, i8x16.add_sat_u(smaller, larger)));
  return i8x16.sub_sat_u(raised, i8x16.swizzle(jacobian, i8x16.sub(larger, smaller)));
}

// @inline
function edgesEnd(step: usize): usize {
  return step + STEP_BYTES + 4 * load<u32>(step, DEGREE);
}

// @inline
function nextStep(step: usize): usize {
  return edgesEnd(step) + 8 * load<u32>(step, COPIES);
}

// @inline
function negatedWhere(values: v128, negative: v128): v128 {
  return i8x16.sub(v128.xor(values, negative), negative);
}

/**
 * Updates sixteen checks from their three weakest inputs, and returns how many were unsatisfied. An input waits in its
 * message's place, unless the edges overlap: the second of two must then add to what the first has just written.
 */
// @inline
function updateChecks(step: usize, messages: usize, scratch: usize, isFirst: bool, overlap: bool): i32 {
  const end = edgesEnd(step);
  const inputs = overlap ? scratch - messages : 0;
  let weakest = i8x16.splat(-1);
  let second = weakest;
  let third = weakest;
  let parity = i8x16.splat(0);
  let edge = step + STEP_BYTES;
  let message = messages;
  do {
    const posterior = v128.load(load<u32>(edge));
    const input = isFirst ? posterior : i8x16.sub_sat_s(posterior, v128.load(message));
    const magnitude = i8x16.abs(input);
    if (!isFirst) v128.store(message + inputs, input);
    parity = v128.xor(parity, input);
    third = i8x16.min_u(third, i8x16.max_u(second, magnitude));
    second = i8x16.min_u(second, i8x16.max_u(weakest, magnitude));
    weakest = i8x16.min_u(weakest, magnitude);
    message += VECTOR_BYTES;
    edge += 4;
  } while (edge < end);
  const live = laneMask(step);
  const limit = v128.and(live, i8x16.splat(MESSAGE_LIMIT));
  const others = boxPlus(second, third);
  const odd = i8x16.lt_s(parity, i8x16.splat(0));
  const toWeakest = negatedWhere(i8x16.min_u(others, limit), odd);
  const all = boxPlus(i8x16.min_u(weakest, others), i8x16.max_u(weakest, others));
  const toRest = negatedWhere(i8x16.min_u(all, limit), odd);
  const difference = v128.xor(toWeakest, toRest);
  let copy = end;
  edge = step + STEP_BYTES;
  message = messages;
  do {
    const address = load<u32>(edge);
    const input = v128.load(isFirst ? address : message + inputs);
    const size = v128.xor(toRest, v128.and(difference, i8x16.eq(i8x16.abs(input), weakest)));
    const rest = overlap ? i8x16.sub_sat_s(v128.load(address), v128.load(message)) : input;
    const posterior = i8x16.add_sat_s(rest, negatedWhere(size, i8x16.lt_s(input, i8x16.splat(0))));
    // The message is stored as saturation left it. Otherwise subtracting it later would erode the posterior.
    v128.store(message, i8x16.sub(posterior, rest));
    v128.store(address, posterior);
    if (overlap) {
      v128.store(load<u32>(copy, 4), posterior);
      copy += 8;
    }
    message += VECTOR_BYTES;
    edge += 4;
  } while (edge < end);
  for (; copy < nextStep(step); copy += 8) v128.store(load<u32>(copy, 4), v128.load(load<u32>(copy)));
  return popcnt(i8x16.bitmask(v128.and(parity, live)));
}

/** How many of a step's checks the hard decisions fail. */
// @inline
function failedChecks(step: usize): i32 {
  const end = edgesEnd(step);
  let edge = step + STEP_BYTES;
  let parity = i8x16.splat(0);
  do {
    parity = v128.xor(parity, v128.load(load<u32>(edge)));
    edge += 4;
  } while (edge < end);
  return popcnt(i8x16.bitmask(v128.and(parity, laneMask(step))));
}

/** Runs a `pass` over the program's steps from word `from` up to word `to`, and returns the unsatisfied checks that it met. */
export function ldpcUpdate(
  program: Int32Pointer,
  from: i32,
  to: i32,
  pass: i32,
  messages: Int8Pointer,
  scratch: Int8Pointer,
): i32 {
  let unsatisfied = 0;
  let step = program + usize(from) * 4;
  do {
    const bytes = load<u32>(step, DEGREE) * VECTOR_BYTES;
    const failed = pass === REPAIR ? failedChecks(step) : 1;
    if (failed > 0) {
      let violated: i32;
      if (load<u32>(step, EDGES_OVERLAP)) {
        if (pass === FIRST) clearBytes(messages, i32(bytes));
        violated = updateChecks(step, messages, scratch, false, true);
      } else {
        violated =
          pass === FIRST
            ? updateChecks(step, messages, 0, true, false)
            : updateChecks(step, messages, 0, false, false);
      }
      unsatisfied += pass === REPAIR ? failed : violated;
    }
    messages += bytes;
    step = nextStep(step);
  } while (step < program + usize(to) * 4);
  return unsatisfied;
}

/** 1 if the hard decisions satisfy every check of these steps. It stops at the first that they do not. */
export function ldpcSatisfied(program: Int32Pointer, from: i32, to: i32): i32 {
  for (let step = program + usize(from) * 4; step < program + usize(to) * 4; step = nextStep(step)) {
    if (failedChecks(step) > 0) return 0;
  }
  return 1;
}

/**
 * Lays LLRs out in groups of `size`, `pitch` bytes apart, and repeats each group's start after its end.
 * They come group by group, or if `interleaved` one of each in turn: it then overwrites up to three groups after the last.
 */
export function ldpcLoad(
  llrs: Int8Pointer,
  groups: i32,
  size: i32,
  interleaved: i32,
  pitch: i32,
  posteriors: Int8Pointer,
): void {
  for (let g = 0; g < groups; g++) {
    const group = posteriors + g * pitch;
    if (!interleaved) copyBytes(llrs + g * size, size, group);
    else if (g % 4 === 0) transposeFour(llrs + g, size, groups, group, pitch);
    v128.store(group + size, v128.load(group));
  }
}

/** The signs of sixteen LLRs as two bytes, each with its first bit highest. */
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

/** How many of `count` LLRs differ in sign from the bits of `bytes`. `count` is a multiple of eight. */
export function countBitErrors(llrs: Int8Pointer, bytes: Uint8Pointer, count: i32): i32 {
  let errors = 0;
  let i = 0;
  do {
    const wrong = decisions(v128.load(llrs + i)) ^ load<u16>(bytes + (i >> 3));
    errors += popcnt(i + 16 <= count ? wrong : wrong & 0xff);
    i += 16;
  } while (i < count);
  return errors;
}
