// OFDM's channel interpolator and equaliser.
#pragma once
#include "../vectors/floats.h"

constexpr int COMB_TAPS = 16;

static void interpolateComb(const float* comb, int count, const float* filters, int spacing, float* output) {
  inVectors<float, 8>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    for (long phase = 0; phase < spacing; phase++) {
      F byRe[4] = {};
      F byIm[4] = {};
      const float* taps = filters + 2 * COMB_TAPS * phase;
      for (int t = 0; t < COMB_TAPS; t++) {
        UNROLLED for (int v = 0; v < 4; v++) {
          const F values = load<F>(comb + 2 * (n + t) + v * LANES<F>);
          byRe[v] += values * taps[2 * t];
          byIm[v] += values * taps[2 * t + 1];
        }
      }
      float* next = output + 2 * (n * spacing + phase);
      UNROLLED for (int v = 0; v < 4; v++) {
        const auto sums = as<double>(timesConjugateOf(byRe[v], byIm[v]));
        UNROLLED for (int i = 0; i < LANES<F> / 2; i++, next += 2 * spacing) store(next, double(sums[i]));
      }
    }
  });
}

template <class F> INLINE Complex<F> gatherComplex(const float* values, const int32_t* places) {
  const auto pairsFrom = [&](const int32_t* first) INLINED {
    return fromParts<F>([&](int p) INLINED { return loadTwo<float>(values + 2L * first[4 * p], values + 2L * first[4 * p + 1]); });
  };
  return separate(pairsFrom(places), pairsFrom(places + 2));
}

template <class F> INLINE F gatherFloats(const float* values, const int32_t* places) {
  return fromParts<F>([&](int p) INLINED {
    const int32_t* four = places + 4 * p;
    return Part<float>{values[four[0]], values[four[1]], values[four[2]], values[four[3]]};
  });
}

static void equaliseAt(const float* row, const float* response, const float* inverseNoiseVariance, float scale, const int32_t* places,
                       int count, float* cells, float* weights) {
  inVectors<float, 4>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    const auto gains = gatherComplex<F>(response, places + n);
    const auto received = gatherComplex<F>(row, places + n);
    const F inverseNoise = gatherFloats<F>(inverseNoiseVariance, places + n);
    storeComplex(cells, n, received.timesConjugate(gains) * (1.0f / (gains.power() + 1e-30f)));
    store(weights + n, gains.power() * scale * inverseNoise);
  });
}

static void equalisePacked(const float* row, const float* response, const float* inverseNoiseVariance, float scale, int count,
                           float* packed, float* weights) {
  inVectors<float, 4>(count, [&](auto floats, long k) INLINED {
    using F = decltype(floats);
    const auto gains = loadComplex<F>(response, k);
    const auto cells = loadComplex<F>(row, k).timesConjugate(gains) * (1.0f / (gains.power() + 1e-30f));
    const auto bits = as<uint32_t>(gains.power() * scale * load<F>(inverseNoiseVariance + k));
    const auto withByte = [&](F parts, int shift) INLINED { return as<float>((as<uint32_t>(parts) & ~0xffu) | (bits >> shift & 0xff)); };
    storeComplex<F>(packed, k, {withByte(cells.re, 24), withByte(cells.im, 16)});
    store(weights + k, bits);
  });
}

template <class F> struct Total {
  F value = {};
};

static float errorPowerOf(const float* weights, int count, float minWeight) {
  WideAndNarrow<Total> totals;
  inVectors<float, 4>(count & ~3, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    totals.of(floats).value += 1.0f / max(splat<F>(minWeight), load<F>(weights + n));
  });
  return sumOfLanes(totals.wide.value) + sumOfLanes(totals.narrow.value);
}

static float crestFactor(const float* samples, int count, int stretch) {
  using F = Vector<float>;
  F peaks = {};
  float least = __FLT_MAX__;
  for (long first = 0; first < count; first += stretch) {
    const float* values = samples + 2 * min<long>(first, count - stretch);
    F total = {};
    for (long i = 0; i < 2 * stretch; i += 2 * LANES<F>) {
      const F powers = separate(load<F>(values + i), load<F>(values + i + LANES<F>)).power();
      total += powers;
      peaks = max(peaks, powers);
    }
    least = min(least, sumOfLanes(total));
  }
  float peak = 0;
  for (int lane = 0; lane < LANES<F>; lane++) peak = max(peak, float(peaks[lane]));
  return peak * stretch / least;
}
