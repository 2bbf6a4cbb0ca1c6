// The Viterbi decoder. Each byte of a part decodes a stretch of its own, and a vector's parts hold different states.
//
// Vector 4g + i of the metrics has, in part p, state 4 (g · parts + p) + i. So each part of four vectors gives one group
// of eight new states, and the byte of their decisions.
#pragma once
#include "../binding.h"
#include "../vectors/vectors.h"

constexpr int STRETCHES = 16;
constexpr int GROUP_STATES = 8;
constexpr int MAX_STATES = 256;
constexpr int LABELS = 4;
constexpr int NORMALISING_STEPS = 8;

using Stretches = Part<uint8_t>;

INLINE long rowBytesOf(int states) { return STRETCHES * max(1, states / GROUP_STATES); }

/** Turns the costs of the next few steps into a vector for each step and label. Returns how many steps that was. */
template <class U> INLINE int gatherCosts(const uint8_t* costs, long lanePitch, long stepPitch, Stretches* byLabel) {
  if (stepPitch == 1) {
    U rows[STRETCHES];
    UNROLLED for (int lane = 0; lane < STRETCHES; lane++) rows[lane] = load<U>(costs + LABELS * lane * lanePitch);
    interleave(rows);
    UNROLLED for (int row = 0; row < STRETCHES; row++) storeParts(byLabel + row, STRETCHES, rows[row]);
    return sizeof(U) / LABELS;
  }
  Part<uint32_t> rows[4];
  UNROLLED for (int row = 0; row < 4; row++) {
    const auto at = [&](int lane) INLINED { return load<uint32_t>(costs + LABELS * (4 * row + lane) * lanePitch); };
    const auto four = lanePitch == 1 ? load<Part<uint32_t>>(costs + PART_BYTES * row) : Part<uint32_t>{at(0), at(1), at(2), at(3)};
    rows[row] = lookUp(four, Stretches{0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15});
  }
  interleave(rows);
  UNROLLED for (int label = 0; label < LABELS; label++) byLabel[label] = as<uint8_t>(rows[label]);
  return 1;
}

/** A vector of branch costs has a label in each part. A linear code has only four such mixtures, each built once a step. */
template <class U> struct Branches {
  static constexpr int MAX_VECTORS = MAX_STATES / PARTS<U>;
  U costs[MAX_VECTORS];
  uint8_t labels[MAX_VECTORS][PARTS<U>];
  int mixtures = 0;
  /** For each vector of butterflies, its straight branches' costs and then its crossed ones'. */
  const U* ofButterfly[MAX_VECTORS];

  INLINED Branches(const uint32_t* addresses, uint32_t firstAddress, int count) {
    for (int v = 0; v < count / PARTS<U>; v++) {
      for (int p = 0; p < PARTS<U>; p++) {
        labels[mixtures][p] = (addresses[GROUP_STATES * (v / 8 * PARTS<U> + p) + v % 8] - firstAddress) / STRETCHES;
      }
      int same = 0;
      while (memcmp(labels[same], labels[mixtures], PARTS<U>) != 0) same++;
      if (same == mixtures) mixtures++;
      ofButterfly[v] = costs + same;
    }
  }

  INLINED void update(const Stretches* byLabel) {
    for (int m = 0, count = mixtures; m < count; m++) costs[m] = fromParts<U>([&](int p) INLINED { return byLabel[labels[m][p]]; });
  }
};

/** Two butterflies' decisions go in at the top of a byte: the mean with a mask is a shift and an insertion in one. */
template <class U> INLINE void addCompareSelect(const U* lower, long half, const U* const* branches, U* next, uint8_t* decisions) {
  for (const U* end = lower + half; lower < end; lower += 4, next += 8, branches += 8, decisions += sizeof(U)) {
    U reached[GROUP_STATES];
    U bits = {};
    UNROLLED for (int k = 0; k < GROUP_STATES; k++) {
      const U fromUpper = addSaturated(lower[half + k / 2], *branches[k ^ 1]);
      reached[k] = min(addSaturated(lower[k / 2], *branches[k]), fromUpper);
      bits = mean(bits, (U)(reached[k] == fromUpper));
    }
    store(decisions, bits);
    UNROLLED for (int i = 0; i < 4; i++) {
      next[i] = zipParts<0>(reached[i], reached[i + 4]);
      next[i + 4] = zipParts<1>(reached[i], reached[i + 4]);
    }
  }
}

template <class U> INLINE void normalise(U* metrics, int vectors) {
  U least = metrics[0];
  for (int v = 1; v < vectors; v++) least = min(least, metrics[v]);
  Stretches best = splat<Stretches>(255);
  forParts([&](int, Stretches part) INLINED { best = min(best, part); }, least);
  for (int v = 0; v < vectors; v++) metrics[v] -= repeated<U>(best);
}

template <class U> INLINE Stretches bestStatesOf(const U* metrics, int states) {
  Stretches least = splat<Stretches>(255);
  Stretches best = {};
  for (int state = 0; state < states; state++) {
    const U* vector = metrics + state / (4 * PARTS<U>) * 4 + state % 4;
    const auto metric = load<Stretches>(reinterpret_cast<const uint8_t*>(vector) + state / 4 % PARTS<U> * STRETCHES);
    best = metric < least ? splat<Stretches>(state) : best;
    least = min(least, metric);
  }
  return best;
}

template <class U>
static Stretches runTrellis(const uint8_t* costs, long lanePitch, long stepPitch, int steps, int states, const uint32_t* addresses,
                            uint32_t firstAddress, uint8_t* decisions) {
  const int room = max(states, GROUP_STATES);
  Branches<U> branches(addresses, firstAddress, room);
  U metrics[2][MAX_STATES / PARTS<U>];
  Stretches byLabel[sizeof(U)];
  memset(metrics[0], 0, room * STRETCHES);
  for (int step = 0; step < steps;) {
    const int count = min(steps - step, gatherCosts<U>(costs + LABELS * stepPitch * step, lanePitch, stepPitch, byLabel));
    for (int i = 0; i < count; i++, decisions += rowBytesOf(states)) {
      branches.update(byLabel + LABELS * i);
      addCompareSelect(metrics[step & 1], states / 2 / PARTS<U>, branches.ofButterfly, metrics[~step & 1], decisions);
      if (++step % NORMALISING_STEPS == 0) normalise(metrics[step & 1], states / PARTS<U>);
    }
  }
  return bestStatesOf(metrics[steps & 1], states);
}

/** As `runTrellis`, for a code of four states, whose metrics stay in registers. */
static Stretches runFourStates(const uint8_t* costs, long lanePitch, long stepPitch, int steps, int, const uint32_t* addresses,
                               uint32_t firstAddress, uint8_t* decisions) {
  constexpr int STATES = 4;
  Stretches byLabel[STRETCHES];
  Stretches metrics[GROUP_STATES] = {};
  uint8_t labels[GROUP_STATES];
  for (int k = 0; k < GROUP_STATES; k++) labels[k] = (addresses[k] - firstAddress) / STRETCHES;
  for (int step = 0; step < steps;) {
    const int count = min(steps - step, gatherCosts<Stretches>(costs + LABELS * stepPitch * step, lanePitch, stepPitch, byLabel));
    for (int i = 0; i < count; i++, decisions += STRETCHES) {
      const Stretches* branches[GROUP_STATES];
      Stretches next[GROUP_STATES];
      UNROLLED for (int k = 0; k < GROUP_STATES; k++) branches[k] = byLabel + LABELS * i + labels[k];
      addCompareSelect(metrics, STATES / 2, branches, next, decisions);
      UNROLLED for (int k = 0; k < GROUP_STATES; k++) metrics[k] = next[k];
      if (++step % NORMALISING_STEPS == 0) normalise(metrics, STATES);
    }
  }
  return bestStatesOf(metrics, STATES);
}

/** The widest vector of which each part has a whole group of states. */
template <int BYTES = VECTOR_BYTES> INLINE auto trellisFor(int states) {
  if constexpr (BYTES > PART_BYTES) {
    if (states < GROUP_STATES * BYTES / PART_BYTES) return trellisFor<BYTES / 2>(states);
  }
  return &runTrellis<Vector<uint8_t, BYTES>>;
}

static void viterbiForward(Memory memory, const uint8_t* costs, int lanePitch, int stepPitch, int steps, int states,
                           const uint32_t* branches, uint8_t* scratch, uint8_t* decisions) {
  const auto run = states == 4 ? runFourStates : trellisFor(states);
  store(scratch, run(costs, lanePitch, stepPitch, steps, states, branches, scratch - memory.start, decisions));
}

/** Each stretch's byte of decisions, out of those of GROUPS groups. */
template <int GROUPS> INLINE Stretches groupOf(const uint8_t* row, Stretches states) {
  if constexpr (GROUPS == 1) return load<Stretches>(row);
  else {
    // This moves the bit that tells the two halves apart to the top of each byte.
    const auto isUpper = as<int8_t>(as<uint16_t>(states) << (5 - __builtin_ctz(GROUPS))) < 0;
    const Stretches lower = groupOf<GROUPS / 2>(row, states);
    const Stretches upper = groupOf<GROUPS / 2>(row + STRETCHES * GROUPS / 2, states);
    return isUpper ? upper : lower;
  }
}

/** Goes back over `count` steps from `reached`, and leaves each one's registers in `registers`. */
template <int GROUPS> static Stretches traceSteps(const uint8_t* rows, int count, int states, Stretches reached, Stretches* registers) {
  const Stretches bitOf = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
  for (long step = count - 1; step >= 0; step--) {
    const Stretches bits = lookUp(bitOf, reached & 7);
    const Stretches isUpper = (Stretches)((groupOf<GROUPS>(rows + STRETCHES * GROUPS * step, reached) & bits) == bits);
    registers[step] = reached | (isUpper & uint8_t(states));
    reached = reached >> 1 | (isUpper & uint8_t(states / 2));
  }
  return reached;
}

INLINE void storeRegisters(Stretches (&block)[STRETCHES], int count, long lanePitch, long stepPitch, uint8_t* registers) {
  if (lanePitch == 1) {
    for (int step = 0; step < count; step++) store(registers + step * stepPitch, block[step]);
  } else if (stepPitch == 1 && count == STRETCHES) {
    interleave(block);
    UNROLLED for (int lane = 0; lane < STRETCHES; lane++) store(registers + lane * lanePitch, block[lane]);
  } else {
    for (int step = 0; step < count; step++) {
      for (int lane = 0; lane < STRETCHES; lane++) registers[lane * lanePitch + step * stepPitch] = block[step][lane];
    }
  }
}

static void traceBack(const uint8_t* decisions, const uint8_t* bestStates, int states, int steps, int first, int end, int lanePitch,
                      int stepPitch, uint8_t* registers) {
  const auto trace = states > 32 ? traceSteps<8> : states > 16 ? traceSteps<4> : states > 8 ? traceSteps<2> : traceSteps<1>;
  Stretches reached = load<Stretches>(bestStates);
  Stretches block[STRETCHES];
  for (long step = steps; step > first;) {
    const bool isWanted = step <= end;
    const int count = min<long>(STRETCHES, step - (isWanted ? first : max(first, end)));
    step -= count;
    reached = trace(decisions + rowBytesOf(states) * step, count, states, reached, block);
    if (isWanted) storeRegisters(block, count, lanePitch, stepPitch, registers + stepPitch * step);
  }
}
