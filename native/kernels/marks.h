// The test of many Reed-Solomon codewords at once. Each byte of a vector belongs to a codeword of its own.
#pragma once
#include "../vectors/vectors.h"

constexpr int MARKED_PARITY_BYTES = 16;
constexpr int TABLE_ENTRY_BYTES = 24;

/** Division is linear, so what a byte adds to the register is the sum of what its two nibbles add. */
template <class U> struct NibbleTables {
  U low[MARKED_PARITY_BYTES];
  U high[MARKED_PARITY_BYTES];

  INLINED explicit NibbleTables(const uint8_t* entries) {
    for (int nibble = 0; nibble < 16; nibble++) {
      low[nibble] = repeated<U>(load<Part<uint8_t>>(entries + TABLE_ENTRY_BYTES * nibble));
      high[nibble] = repeated<U>(load<Part<uint8_t>>(entries + TABLE_ENTRY_BYTES * 16 * nibble));
    }
    interleave(low);
    interleave(high);
  }
};

template <class U> INLINE void divideByte(U (&remainder)[MARKED_PARITY_BYTES], U bytes, const NibbleTables<U>& tables) {
  const U leaving = remainder[0] ^ bytes;
  const U low = leaving & 15;
  const U high = as<uint8_t>(as<uint16_t>(leaving) >> 4) & 15;
  UNROLLED for (int i = 0; i < MARKED_PARITY_BYTES; i++) {
    const U shifted = i + 1 < MARKED_PARITY_BYTES ? remainder[i + 1] : U{};
    remainder[i] = shifted ^ lookUp(tables.low[i], low) ^ lookUp(tables.high[i], high);
  }
}

/** Marks a vector's worth of words. Lanes beyond `last` repeat that word. */
template <class U> INLINE U marksOf(const uint8_t* words, long last, int length, long pitch, const NibbleTables<U>& tables) {
  U remainder[MARKED_PARITY_BYTES] = {};
  for (int at = 0; at < length; at += PART_BYTES) {
    U columns[PART_BYTES];
    UNROLLED for (int row = 0; row < PART_BYTES; row++) {
      const auto wordOf = [&](int p) INLINED { return words + min<long>(PART_BYTES * p + row, last) * pitch; };
      columns[row] = fromParts<U>([&](int p) INLINED { return load<Part<uint8_t>>(wordOf(p) + at); });
    }
    interleave(columns);
    for (int i = 0; i < min(PART_BYTES, length - at); i++) divideByte(remainder, columns[i], tables);
  }
  U any = {};
  UNROLLED for (int i = 0; i < MARKED_PARITY_BYTES; i++) any |= remainder[i];
  return min(any, splat<U>(1));
}

static void markRemainders(const uint8_t* words, int count, int length, int pitch, const uint8_t* entries, uint8_t* marks) {
  using U = Vector<uint8_t>;
  const NibbleTables<U> tables(entries);
  for (long n = 0; n < count; n += LANES<U>) {
    const U marked = marksOf(words + n * pitch, count - 1 - n, length, pitch, tables);
    memcpy(marks + n, &marked, min<long>(LANES<U>, count - n));
  }
}
