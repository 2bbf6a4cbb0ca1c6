// Between the bits of a punctured convolutional code and the steps of its trellis. Each part of a vector takes a chunk.
#pragma once
#include "../vectors/vectors.h"

/** A branch costs the magnitude of each LLR that disagrees with it. `signs` is −1 where the branch sends a zero. */
template <class B> INLINE B costsOf(B llrs, Part<uint8_t> picks, int32_t signs) {
  const B negative = as<int8_t>(splat<Like<int32_t, B>>(signs));
  return max((lookUp(llrs, repeated<B>(picks)) ^ negative) - negative, B{});
}

static void depuncture(const int8_t* llrs, int chunks, int chunkBits, int chunkSteps, const uint8_t* picks, uint8_t* costs) {
  Part<uint8_t> pick[4];
  memcpy(pick, picks, sizeof pick);
  inVectors<int8_t, 1>(chunks, [&](auto bytes, long n) INLINED {
    const auto chunk = loadParts<decltype(bytes)>(llrs + n * chunkBits, chunkBits);
    const auto fourSteps = [&](int x) INLINED { return costsOf(chunk, pick[x], 0x0000ffff) + costsOf(chunk, pick[x + 1], 0x00ff00ff); };
    const auto put = [&](int p, Part<int8_t> early, Part<int8_t> late) INLINED {
      store(costs + 4 * chunkSteps * (n + p), early);
      store(costs + 4 * chunkSteps * (n + p) + PART_BYTES, late);
    };
    forParts(put, fourSteps(0), fourSteps(2));
  });
}

static void puncture(const uint8_t* registers, int chunks, int chunkBits, int chunkSteps, int tapsX, int tapsY, const uint8_t* picks,
                     uint8_t* bits) {
  const auto taps = as<uint8_t>(zip<0, uint64_t>(splat<Part<uint8_t>>(tapsX), splat<Part<uint8_t>>(tapsY)));
  const auto pick = load<Part<uint8_t>>(picks);
  inVectors<uint8_t, 1>(chunks, [&](auto bytes, long n) INLINED {
    using U = decltype(bytes);
    const U chunk = loadParts<U>(registers + n * chunkSteps, chunkSteps);
    const U tapped = zip<0, uint64_t>(chunk, chunk) & repeated<U>(taps);
    const U parityOf = repeated<U>(Part<uint8_t>{0, 1, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1, 0});
    const U parities = lookUp(parityOf, (tapped ^ as<uint8_t>(as<uint16_t>(tapped) >> 4)) & 15);
    storeParts(bits + n * chunkBits, chunkBits, lookUp(parities, repeated<U>(pick)));
  });
}

static int countChannelErrors(const int8_t* llrs, const int8_t* bits, int count) {
  int halves = 0;
  inVectors<int8_t, PART_BYTES>(count, [&](auto bytes, long i) INLINED {
    using B = decltype(bytes);
    const B signs = -load<B>(bits + i);
    const B support = (load<B>(llrs + i) ^ signs) - signs;
    halves += onesIn(signBits(support)) + onesIn(signBits(support - 1));
  });
  return halves >> 1;
}
