// From symbols to LLRs.
#pragma once
#include "../vectors/floats.h"

constexpr int LLR_GRID_BITS = 7;
constexpr int CELL_LLRS = 8;

/** Looks up sixteen symbols, and leaves the LLRs of bit b in columns[b]. */
INLINE void lookUpSixteen(const int32_t* cells, const int8_t* table, Part<int8_t> (&columns)[CELL_LLRS]) {
  const auto entryOf = [&](int n) INLINED { return (Part<int8_t>)Part<uint64_t>{load<uint64_t>(table + uint32_t(cells[n]))}; };
  Part<uint16_t> pairs[CELL_LLRS];
  UNROLLED for (int i = 0; i < CELL_LLRS; i++) pairs[i] = as<uint16_t>(zip<0, int8_t>(entryOf(2 * i), entryOf(2 * i + 1)));
  interleave(pairs);
  UNROLLED for (int b = 0; b < CELL_LLRS; b++) columns[b] = as<int8_t>(pairs[b]);
}

static void demapToColumns(const float* symbols, int count, float gain, const int8_t* table, const int32_t* columns, int bits,
                           int8_t* output) {
  // The cells of a whole run come first, so that many look-ups can wait for the cache together.
  constexpr int RUN = 256;
  int32_t cells[RUN];
  for (long first = 0; first < count; first += RUN) {
    const int length = min<long>(RUN, count - first);
    inVectors<float, 4>(length, [&](auto floats, long n) INLINED {
      using F = decltype(floats);
      store(cells + n, gridCell(loadComplex<F>(symbols, first + n) * splat<F>(gain), LLR_GRID_BITS) * CELL_LLRS);
    });
    int n = 0;
    for (; n + PART_BYTES <= length; n += PART_BYTES) {
      Part<int8_t> llrs[CELL_LLRS];
      lookUpSixteen(cells + n, table, llrs);
      UNROLLED for (int b = 0; b < CELL_LLRS; b++) {
        if (b < bits) store(output + columns[b] + first + n, llrs[b]);
      }
    }
    for (; n < length; n++) {
      for (int b = 0; b < bits; b++) output[columns[b] + first + n] = table[cells[n] + b];
    }
  }
}

/** The limits on a part and on a gain keep their product under 2²², as rounding needs. */
constexpr float MAX_PART = 40;
constexpr float MAX_GAIN = 1e4;

/** Beyond the knee, the nearest point of the other sign is more than one step away. */
template <class F> INLINE F beyond(F values, float knee) { return values - clamped(values, -knee, knee); }

/** In each part, the LLRs of two cells: four bytes of the signs, four of the next bit, and so on. */
template <int DEPTH, class F> INLINE Like<int8_t, F> squareLlrs(F parts, F gains, float alpha) {
  const auto words = [&](F first, F second) INLINED { return narrowToWords(toIntegers(first * gains), toIntegers(second * gains)); };
  const F signs = DEPTH > 1 ? parts * alpha + beyond(parts, alpha + 1) : parts * alpha;
  const F halves = magnitude(parts) - (alpha - 1 + (1 << (DEPTH - 1)));
  const auto early = words(signs, DEPTH > 2 ? halves + beyond(halves, 2) : halves);
  if (DEPTH < 3) return narrowToBytes(early, early);
  const F quarters = magnitude(halves) - (DEPTH == 3 ? 2.0f : 4.0f);
  if (DEPTH == 3) return narrowToBytes(early, words(quarters, quarters));
  return narrowToBytes(early, words(quarters + beyond(quarters, 2), magnitude(quarters) - 2.0f));
}

template <int DEPTH>
static void demapAll(const float* cells, const float* weights, int count, float alpha, float scale, float gain, int limit, int8_t* output) {
  inVectors<float, 2>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    using B = Like<int8_t, F>;
    const F pairs = loadParts<F>(weights + n, 2);
    const F gains = min(splat<F>(MAX_GAIN), zip<0, float>(pairs, pairs) * gain);
    const B llrs = squareLlrs<DEPTH>(clamped(load<F>(cells + 2 * n) * scale, -MAX_PART, MAX_PART), gains, alpha);
    const B byCell = lookUp(llrs, repeated<B>(Part<int8_t>{0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15}));
    store(output + CELL_LLRS * n, max(min(byCell, splat<B>(limit)), splat<B>(-limit)));
  });
}

static void demapSquare(const float* cells, const float* weights, int count, int depth, float alpha, float scale, float gain, int limit,
                        int8_t* output) {
  const auto demap = depth == 1 ? demapAll<1> : depth == 2 ? demapAll<2> : depth == 3 ? demapAll<3> : demapAll<4>;
  demap(cells, weights, count, depth > 3 ? 1 : alpha, scale, gain, limit, output);
}

static void planeCells(const float* symbols, int count, float a, float b, float c, float d, int bits, uint16_t* cells) {
  inVectors<float, 4>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    const auto [re, im] = loadComplex<F>(symbols, n);
    const auto places = gridCell<F>({re * a + im * b, re * c + im * d}, bits);
    const auto words = lookUp(places, repeated<Like<uint8_t, F>>(Part<uint8_t>{0, 1, 4, 5, 8, 9, 12, 13}));
    forParts([&](int p, Part<uint64_t> four) INLINED { store(cells + n + 4 * p, uint64_t(four[0])); }, as<uint64_t>(words));
  });
}

static void linearLlrs(const float* symbols, int count, float a, float b, float c, float d, int limit, int8_t* llrs) {
  inVectors<float, 8>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    const auto pairsAt = [&](int first) INLINED {
      const F values = loadParts<F>(symbols + 2 * (n + first), 16);
      const F sums = values * repeated<F>(Part<float>{a, d, a, d}) + swapPairs(values) * repeated<F>(Part<float>{b, c, b, c});
      return toIntegers(clamped(sums, -limit, limit));
    };
    store(llrs + 2 * n, narrowToBytes(narrowToWords(pairsAt(0), pairsAt(2)), narrowToWords(pairsAt(4), pairsAt(6))));
  });
}

template <class F> struct WeightSums {
  F differences = {};
  F sums = {};
};

static float joinRotated(float* cells, const float* weights, int count, float cos, float sin, float* means) {
  WideAndNarrow<WeightSums> totals;
  inVectors<float, 4>(count, [&](auto floats, long q) INLINED {
    using F = decltype(floats);
    const Complex<F> joined = {loadComplex<F>(cells, q).re, loadComplex<F>(cells, q + 1).im};
    storeComplex(cells, q, joined.timesConjugate(splatComplex<F>(cos, sin)));
    F ofI = load<F>(weights + q);
    F ofQ = load<F>(weights + q + 1);
    store(means + q, (ofI + ofQ) * 0.5f);
    if constexpr (PARTS<F> == 1) {
      const auto isLive = Part<int32_t>{0, 1, 2, 3} < int32_t(count - q);
      ofI = isLive ? ofI : 0;
      ofQ = isLive ? ofQ : 0;
    }
    totals.of(floats).differences += magnitude(ofI - ofQ);
    totals.of(floats).sums += ofI + ofQ;
  });
  const auto& [wide, narrow] = totals;
  return (sumOfLanes(wide.differences) + sumOfLanes(narrow.differences)) / (sumOfLanes(wide.sums) + sumOfLanes(narrow.sums) + 4e-30f);
}
