// Scarce-state-transition decoding: the guesses from the hard decisions, and the chunks that are in doubt.
#pragma once
#include "../vectors/vectors.h"

using Words = Part<int16_t>;

static void guessInputs(const int8_t* llrs, int chunks, int chunkBits, int chunkSteps, const int16_t* tables, uint8_t* guesses,
                        int16_t* residuals) {
  constexpr int ENTRY_WORDS = 16;
  Words due[2] = {};
  uint32_t packed = 0;
  for (long n = 0, position = 0; n < chunks; n++, position += chunkSteps, llrs += chunkBits) {
    const uint64_t signs = signBits(load<Part<int8_t>>(llrs));
    const int16_t* low = tables + ENTRY_WORDS * (signs & 0xff);
    const int16_t* high = tables + ENTRY_WORDS * (256 + (signs >> 8));
    UNROLLED for (int i = 0; i < 2; i++) {
      due[i] = shuffle<nextLane, int16_t>(due[i], Words{}) ^ load<Words>(low + 8 * i) ^ load<Words>(high + 8 * i);
    }
    packed = packed << chunkSteps | uint16_t(as<uint32_t>(due[0])[0]);
    store(guesses + (position >> 3), __builtin_bswap32(packed << (32 - chunkSteps - (position & 7))));
    residuals[n] = due[1][0];
  }
}

INLINE Part<int8_t> againstGuess(Part<int8_t> llrs, int16_t residual) {
  const Part<uint8_t> bitOf = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
  const auto bytes = lookUp(as<uint8_t>(Part<int32_t>{residual}), Part<uint8_t>{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1});
  const auto negative = (Part<int8_t>)((bytes & bitOf) == bitOf);
  return (max(llrs < 0 ? -llrs : llrs, splat<Part<int8_t>>(1)) ^ negative) - negative;
}

/** A bit for each of 32 chunks that has a residual. */
INLINE uint64_t residualsAt(const int16_t* residuals) {
  const auto sixteenAt = [&](int n) INLINED {
    return signBits(narrowToBytes(load<Words>(residuals + n), load<Words>(residuals + n + 8)) != 0);
  };
  return sixteenAt(0) | sixteenAt(16) << 16;
}

static int gatherDoubtful(const int8_t* llrs, const int16_t* residuals, int chunks, int chunkBits, int reach, int edge, int32_t* places,
                          int8_t* output) {
  long kept = 0;
  long next = 0;
  const auto keep = [&](long first, long end) INLINED {
    for (next = max(next, first - reach); next < min<long>(chunks, end + reach); next++) {
      store(output + kept * chunkBits, againstGuess(load<Part<int8_t>>(llrs + next * chunkBits), residuals[next]));
      places[kept++] = next;
    }
  };
  if (edge > 0) keep(0, edge);
  for (long n = edge; n < chunks - edge; n += 32) {
    uint64_t marks = residualsAt(residuals + n) & ((uint64_t(1) << min<long>(32, chunks - edge - n)) - 1);
    // Adding its lowest bit clears a run of marks, and sets the bit after it.
    for (uint64_t after; marks; marks &= after) {
      after = marks + (marks & -marks);
      keep(n + __builtin_ctzll(marks), n + __builtin_ctzll(after));
    }
  }
  if (edge > 0) keep(chunks - edge, chunks);
  return kept;
}
