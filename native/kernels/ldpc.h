// Layered LDPC decoding. Here a step may have as many checks as a vector has bytes, and does just what its steps of
// sixteen would: frontends/fec/ldpc/schedule.ts joins only those that share no bit.
#pragma once
#include "../binding.h"
#include "columns.h"

enum Pass { FIRST, FULL, REPAIR };
constexpr uint8_t MESSAGE_LIMIT = 45;

/** After these words come the address of each edge, and two addresses for each copy that the step must update. */
struct Step {
  int32_t degree;
  int32_t liveLanes;
  int32_t edgesOverlap;
  int32_t copyCount;
};

INLINE const uint32_t* edgesOf(const Step* step) { return reinterpret_cast<const uint32_t*>(step + 1); }
INLINE const uint32_t* copiesOf(const Step* step) { return edgesOf(step) + step->degree; }
INLINE const Step* nextStep(const Step* step) { return reinterpret_cast<const Step*>(copiesOf(step) + 2 * step->copyCount); }
INLINE const Step* stepAt(const int32_t* program, int word) { return reinterpret_cast<const Step*>(program + word); }
INLINE uint64_t lowBits(int count) { return count >= 64 ? UINT64_MAX : (uint64_t(1) << count) - 1; }

/** Calls `work` with the narrowest vector of bytes that holds the step's checks. */
template <int BYTES = VECTOR_BYTES, class Work> INLINE auto withWidthOf(const Step* step, Work work) {
  if constexpr (BYTES > PART_BYTES) {
    if (step->liveLanes <= BYTES / 2) return withWidthOf<BYTES / 2>(step, work);
  }
  return work(Vector<int8_t, BYTES>{});
}

template <class B> INLINE B negatedWhere(B values, B negative) { return (values ^ negative) - negative; }
template <class B> INLINE Like<uint8_t, B> sizeOf(B llrs) { return as<uint8_t>(llrs < 0 ? -llrs : llrs); }

/** The magnitude that the sum-product rule gives for two inputs, where smaller ≤ larger. */
template <class U> INLINE U boxPlus(U smaller, U larger) {
  const U table = repeated<U>(Part<uint8_t>{4, 4, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0});
  const auto jacobian = [&](U x) INLINED { return lookUp(table, min(x, splat<U>(15))); };
  return subtractSaturated(smaller + jacobian(addSaturated(smaller, larger)), jacobian(larger - smaller));
}

/** Some checks of a step. `posteriors` is added to an edge's address, and the edges' messages are `pitch` bytes apart. */
struct Checks {
  const Step* step;
  uint8_t* posteriors;
  int8_t* messages;
  long pitch;
  int liveLanes;
};

/** Updates checks from their three weakest inputs, which wait in `inputs`. Returns how many were unsatisfied. */
template <class B, bool IS_FIRST, bool OVERLAP> INLINE int updateChecks(Checks checks, int8_t* inputs) {
  using U = Like<uint8_t, B>;
  static constexpr uint64_t LANE_MASKS[16] = {~0ull, ~0ull, ~0ull, ~0ull, ~0ull, ~0ull, ~0ull, ~0ull};
  const auto [step, posteriors, messages, pitch, liveLanes] = checks;
  const uint32_t* edges = edgesOf(step);
  const long degree = step->degree;
  U weakest = splat<U>(255);
  U second = weakest;
  U third = weakest;
  B parity = {};
  for (long e = 0; e < degree; e++) {
    const B posterior = load<B>(posteriors + edges[e]);
    const B input = IS_FIRST ? posterior : subtractSaturated(posterior, load<B>(messages + e * pitch));
    const U size = sizeOf(input);
    if (!IS_FIRST) store(inputs + e * pitch, input);
    parity ^= input;
    third = min(third, max(second, size));
    second = min(second, max(weakest, size));
    weakest = min(weakest, size);
  }
  const U limit = load<U>(reinterpret_cast<const uint8_t*>(LANE_MASKS) + 64 - liveLanes) & MESSAGE_LIMIT;
  const U others = boxPlus(second, third);
  const U all = boxPlus(min(weakest, others), max(weakest, others));
  const B toRest = negatedWhere<B>(as<int8_t>(min(all, limit)), parity < 0);
  const B difference = toRest ^ negatedWhere<B>(as<int8_t>(min(others, limit)), parity < 0);
  for (long e = 0; e < degree; e++) {
    uint8_t* address = posteriors + edges[e];
    const B input = IS_FIRST ? load<B>(address) : load<B>(inputs + e * pitch);
    const B size = toRest ^ (difference & (B)(sizeOf(input) == weakest));
    // Where edges overlap, the second of two must add to what the first has just written.
    const B rest = OVERLAP ? subtractSaturated(load<B>(address), load<B>(messages + e * pitch)) : input;
    const B posterior = addSaturated(rest, negatedWhere<B>(size, input < 0));
    store(messages + e * pitch, posterior - rest);
    store(address, posterior);
    if (OVERLAP) store(posteriors + copiesOf(step)[2 * e + 1], posterior);
  }
  return onesIn(signBits(parity) & lowBits(liveLanes));
}

template <class B> INLINE void updateCopies(uint8_t* memory, const Step* step, int first = 0) {
  const uint32_t* copies = copiesOf(step);
  for (long c = first, count = step->copyCount; c < count; c++) store(memory + copies[2 * c + 1], load<B>(memory + copies[2 * c]));
}

/** A bit for each of a step's checks that the hard decisions fail. */
template <class B> INLINE uint64_t failedChecks(const uint8_t* memory, const Step* step) {
  B parity = {};
  for (long e = 0; e < step->degree; e++) parity ^= load<B>(memory + edgesOf(step)[e]);
  return signBits(parity) & lowBits(step->liveLanes);
}

/** A step whose edges overlap has sixteen checks at most. */
static int updateOverlapping(uint8_t* memory, const Step* step, int pass, int8_t* messages, int8_t* scratch) {
  using B = Part<int8_t>;
  const int failed = pass == REPAIR ? onesIn(failedChecks<B>(memory, step)) : 1;
  if (failed == 0) return 0;
  if (pass == FIRST) memset(messages, 0, step->degree * sizeof(B));
  const int violated = updateChecks<B, false, true>({step, memory, messages, sizeof(B), step->liveLanes}, scratch);
  updateCopies<B>(memory, step, step->degree);
  return pass == REPAIR ? failed : violated;
}

/** Updates only those sixteens of checks of which one fails. */
template <class B> INLINE int repairStep(uint8_t* memory, const Step* step, int8_t* messages) {
  const uint64_t failed = failedChecks<B>(memory, step);
  if (failed == 0) return 0;
  for (int lane = 0; lane < LANES<B>; lane += PART_BYTES) {
    if (uint16_t(failed >> lane) == 0) continue;
    const Checks checks = {step, memory + lane, messages + lane, sizeof(B), min(PART_BYTES, step->liveLanes - lane)};
    updateChecks<Part<int8_t>, false, false>(checks, checks.messages);
  }
  updateCopies<B>(memory, step);
  return onesIn(failed);
}

template <class B> INLINE int updateStep(uint8_t* memory, const Step* step, int pass, int8_t* messages) {
  if (pass == REPAIR) return repairStep<B>(memory, step, messages);
  const Checks checks = {step, memory, messages, sizeof(B), step->liveLanes};
  const int violated = pass == FIRST ? updateChecks<B, true, false>(checks, messages) : updateChecks<B, false, false>(checks, messages);
  updateCopies<B>(memory, step);
  return violated;
}

static int ldpcUpdate(Memory memory, const int32_t* program, int from, int to, int pass, int8_t* messages, int8_t* scratch) {
  int unsatisfied = 0;
  for (const Step* step = stepAt(program, from); step < stepAt(program, to); step = nextStep(step)) {
    withWidthOf(step, [&](auto bytes) INLINED {
      if (step->edgesOverlap) unsatisfied += updateOverlapping(memory.start, step, pass, messages, scratch);
      else unsatisfied += updateStep<decltype(bytes)>(memory.start, step, pass, messages);
      messages += step->degree * sizeof bytes;
    });
  }
  return unsatisfied;
}

static int ldpcSatisfied(Memory memory, const int32_t* program, int from, int to) {
  for (const Step* step = stepAt(program, from); step < stepAt(program, to); step = nextStep(step)) {
    if (withWidthOf(step, [&](auto bytes) INLINED { return failedChecks<decltype(bytes)>(memory.start, step); })) return 0;
  }
  return 1;
}

/** The gap between two groups is three of the widest steps, and the first of those repeats the group's start. */
static void ldpcLoad(const int8_t* llrs, int groups, int size, int interleaved, int pitch, int8_t* posteriors) {
  const int repeatedBytes = PART_BYTES * max(1, (pitch - size) / (3 * PART_BYTES));
  if (interleaved) transposeBytes(llrs, size, groups, posteriors, pitch);
  for (long g = 0; g < groups; g++) {
    int8_t* group = posteriors + g * pitch;
    if (!interleaved) copyBytes(llrs + g * size, size, group);
    copyBytes(group, repeatedBytes, group + size);
  }
}

/** The signs of a vector of LLRs as bytes, each with its first bit highest. */
template <class B> INLINE uint64_t decisionsAt(const int8_t* llrs) {
  return signBits(lookUp(load<B>(llrs), repeated<B>(Part<int8_t>{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8})));
}

static void ldpcDecide(const int8_t* posteriors, int groups, int size, int pitch, uint8_t* bytes) {
  for (long g = 0; g < groups; g++) {
    inVectors<int8_t, PART_BYTES>(size, [&](auto llrs, long i) INLINED {
      const uint64_t bits = decisionsAt<decltype(llrs)>(posteriors + g * pitch + i);
      memcpy(bytes + ((g * size + i) >> 3), &bits, sizeof llrs / 8);
    });
  }
}

static int countBitErrors(const int8_t* llrs, const uint8_t* bytes, int count) {
  int errors = 0;
  inVectors<int8_t, PART_BYTES>(count, [&](auto vector, long i) INLINED {
    const uint64_t wrong = decisionsAt<decltype(vector)>(llrs + i) ^ load<uint64_t>(bytes + (i >> 3));
    errors += onesIn(wrong & lowBits(min<long>(sizeof vector, count - i)));
  });
  return errors;
}
