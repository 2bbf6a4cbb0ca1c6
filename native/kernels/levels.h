// Decisions on the real parts of equalised 8-VSB symbols. A part of a vector holds the four symbols of one place.
#pragma once
#include "../vectors/floats.h"

/** A row of sixteen holds one step of the twelve encoders, and so takes three places. */
constexpr unsigned ROW_PLACES = 3;

INLINE long inRows(unsigned place) { return 4L * (place + place / ROW_PLACES); }

template <class F> INLINE F realPartsAt(const float* values, const int32_t* places) {
  const auto pairsFrom = [&](int first) INLINED {
    return fromParts<F>([&](int p) INLINED { return load<Part<float>>(values + 2L * (places[p] + first)); });
  };
  return unzip<0>(pairsFrom(0), pairsFrom(2));
}

static void lookUpCosts(const float* values, const int32_t* places, int rows, float gain, const uint32_t* table, uint32_t* costs) {
  inVectors<float, 1>(ROW_PLACES * rows, [&](auto floats, long place) INLINED {
    using F = decltype(floats);
    const auto entries = as<uint64_t>(toIntegers(clamped(realPartsAt<F>(values, places + place) * gain + 128.0f, 0, 255)));
    const auto lookUpFour = [&](int p, Part<uint64_t> pairs) INLINED {
      uint32_t* four = costs + inRows(place + p);
      UNROLLED for (int i = 0; i < 4; i++) four[i] = table[uint32_t(pairs[i / 2] >> 32 * (i % 2))];
    };
    forParts(lookUpFour, entries);
  });
}

template <class F> struct SlicerSums {
  F squares = {};
  F products = {};
  Like<int32_t, F> wrongBits = {};
};

static int sliceSubsets(const float* values, const int32_t* places, int rows, float gain, uint8_t* registers, float* sums) {
  // Each table has an entry for the three bits in a lane's lowest byte, and gives zero for its other bytes.
  const Part<uint8_t> subsetOfRegister = {0, 2, 1, 3, 2, 0, 3, 1};
  const Part<uint8_t> onesOf = {0, 1, 1, 2, 1, 2, 2, 3};
  const Part<uint32_t> toLanes = {0x80808000, 0x80808001, 0x80808002, 0x80808003};
  const Part<uint32_t> toBytes = {0x0c080400};
  const float inverseGain = 1 / gain;
  WideAndNarrow<SlicerSums> totals;
  inVectors<float, 1>(ROW_PLACES * rows, [&](auto floats, long place) INLINED {
    using F = decltype(floats);
    using I = Like<int32_t, F>;
    const F received = realPartsAt<F>(values, places + place);
    const F numbers = received * (gain / 2) + 3.5f;
    const I bytes = fromParts<I>([&](int p) INLINED { return Part<uint32_t>{load<uint32_t>(registers + inRows(place + p))}; });
    const I subsets = lookUp(repeated<I>(subsetOfRegister), lookUp(bytes, repeated<I>(toLanes)));
    const I labels = subsets | ((numbers > converted<float>(subsets) + 2.0f) & 4);
    const auto storeFour = [&](int p, Part<int32_t> four) INLINED { store(registers + inRows(place + p), int32_t(four[0])); };
    forParts(storeFour, lookUp(labels, repeated<I>(toBytes)));
    const F errors = converted<float>(2 * labels - 7) * inverseGain - received;
    auto& total = totals.of(floats);
    total.squares += errors * errors;
    total.products += errors * received;
    total.wrongBits += lookUp(repeated<I>(onesOf), labels ^ toIntegers(clamped(numbers, 0, 7)));
  });
  const auto& [wide, narrow] = totals;
  sums[0] = sumOfLanes(wide.squares) + sumOfLanes(narrow.squares);
  sums[1] = sumOfLanes(wide.products) + sumOfLanes(narrow.products);
  return sumOfLanes(wide.wrongBits) + sumOfLanes(narrow.wrongBits);
}
