// Division by a binary polynomial, for the BCH codes. It needs a multiplication without carries, which not every Arm has.
#pragma once
#include "../vectors/vectors.h"

#ifdef __PCLMUL__

/** A remainder's three words are as they lie in memory, with the highest power first. */
struct Remainder {
  uint64_t words[3];
};

/** Divides four bytes at a time, by tables. */
INLINE Remainder remainderOf(const uint8_t* bytes, long count, const Remainder* tables) {
  Remainder state = {};
  for (long at = 0; at < count; at += 4) {
    const auto [first, second, third] = state.words;
    const uint32_t leaving = uint32_t(first) ^ load<uint32_t>(bytes + at);
    state = {first >> 32 | second << 32, second >> 32 | third << 32, third >> 32};
    UNROLLED for (int i = 0; i < 4; i++) {
      const Remainder& entry = tables[256 * (3 - i) + uint8_t(leaving >> 8 * i)];
      UNROLLED for (int w = 0; w < 3; w++) state.words[w] ^= entry.words[w];
    }
  }
  return state;
}

constexpr int FOLDED_BYTES = 32;

/**
 * Shifts bytes into `folded`, so that it has the remainder of all that went in. For each eight that come, the eight that
 * leave are multiplied by x^256 modulo the generator, and added back.
 */
INLINE void fold(uint8_t (&folded)[FOLDED_BYTES], const uint8_t* bytes, long count, const Remainder* tables) {
  using Pair = Part<uint64_t>;
  static constexpr uint8_t X_TO_THE_64[12] = {0, 0, 0, 1};
  const auto wordAt = [](const void* address) INLINED { return Pair{__builtin_bswap64(load<uint64_t>(address))}; };
  const auto reversed = [](Pair pair) INLINED { return lookUp(pair, Part<uint8_t>{15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0}); };
  const Remainder power = remainderOf(X_TO_THE_64, sizeof X_TO_THE_64, tables);
  const Pair factors[] = {wordAt(power.words), wordAt(power.words + 1), wordAt(power.words + 2)};
  Pair high = reversed(load<Pair>(folded));
  Pair low = reversed(load<Pair>(folded + PART_BYTES));
  for (long at = 0; at < count; at += 8) {
    const auto timesLeaving = [&](Pair factor) INLINED { return (Pair)isa::highTimesLowWithoutCarries(raw(high), raw(factor)); };
    const Pair middle = low ^ timesLeaving(factors[1]);
    low = zip<0, uint64_t>(wordAt(bytes + at), middle) ^ timesLeaving(factors[2]);
    high = shuffle<nextLane, uint64_t>(middle, high) ^ timesLeaving(factors[0]);
  }
  store(folded, reversed(high));
  store(folded + PART_BYTES, reversed(low));
}

static void binaryRemainder(const uint8_t* message, int count, const Remainder* tables, Remainder* remainder) {
  // Zeros before the message change nothing.
  uint8_t folded[FOLDED_BYTES] = {};
  const int head = min(count, FOLDED_BYTES - (-count & 7));
  memcpy(folded + FOLDED_BYTES - head, message, head);
  fold(folded, message + head, count - head, tables);
  store(remainder, remainderOf(folded, FOLDED_BYTES, tables));
}

#endif
