// Sums and correlations over complex arrays.
#pragma once
#include "../vectors/floats.h"

/** Σ a · conj(b), kept as the products of like parts and of unlike parts. */
template <class F> struct Products {
  F straight = {};
  F crossed = {};

  INLINED void add(F a, F b) {
    straight += a * b;
    crossed += a * swapPairs(b);
  }

  INLINED void storeSum(float* sum) const {
    sum[0] = sumOfLanes(straight);
    sum[1] = sumOfLanes(sumOfParts(crossed) * Part<float>{-1, 1, -1, 1});
  }
};

static void innerProduct(const float* a, const float* b, int count, float* result) {
  using F = Vector<float>;
  // Two sums, so that neither waits for its last addition.
  Products<F> early, late;
  long i = 0;
  for (; i + 2 * LANES<F> <= 2L * count; i += 2 * LANES<F>) {
    early.add(load<F>(a + i), load<F>(b + i));
    late.add(load<F>(a + i + LANES<F>), load<F>(b + i + LANES<F>));
  }
  Products<Part<float>> total = {sumOfParts(early.straight + late.straight), sumOfParts(early.crossed + late.crossed)};
  for (; i < 2L * count; i += 2) total.add(Part<float>{a[i], a[i + 1]}, Part<float>{b[i], b[i + 1]});
  total.storeSum(result);
}

static void sumLagged(const float* values, int lag, int blocks, float* output) {
  using F = Vector<float>;
  constexpr int BLOCK_FLOATS = 32;
  for (long block = 0; block < blocks; block++, values += BLOCK_FLOATS) {
    Products<F> products;
    UNROLLED for (int i = 0; i < BLOCK_FLOATS; i += LANES<F>) products.add(load<F>(values + i), load<F>(values + 2L * lag + i));
    products.storeSum(output + 2 * block);
  }
}

static void correlate(const float* values, int count, const float* pattern, int length, int stride, float* output) {
  inVectors<float, 4>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    F byRe[2] = {};
    F byIm[2] = {};
    for (long k = 0; k < length; k++) {
      UNROLLED for (int v = 0; v < 2; v++) {
        const F window = load<F>(values + 2 * (n + k * stride) + v * LANES<F>);
        byRe[v] += window * pattern[2 * k];
        byIm[v] += window * pattern[2 * k + 1];
      }
    }
    UNROLLED for (int v = 0; v < 2; v++) store(output + 2 * n + v * LANES<F>, timesConjugateOf(byRe[v], byIm[v]));
  });
}

static void accumulatePower(const float* values, int count, float weight, float* powers) {
  inVectors<float, 4>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    store(powers + n, loadComplex<F>(values, n).power() * weight + load<F>(powers + n));
  });
}

static void accumulateCross(const float* a, const float* b, const float* weights, int count, float* totals) {
  inVectors<float, 4>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    storeComplex(totals, n, loadComplex<F>(totals, n) + loadComplex<F>(a, n).timesConjugate(loadComplex<F>(b, n)) * load<F>(weights + n));
  });
}
