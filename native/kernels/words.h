// From samples as the radio gave them to the sixteen-bit words that the filters take, in one pass.
#pragma once
#include "samples.h"

constexpr int PREFETCH_BYTES = 2048;

/** Samples from number n on, in the input's own units. */
template <class F, class T> INLINE Complex<F> samplesAt(const T* values, long n) {
  using I = Like<int32_t, F>;
  if constexpr (std::is_same_v<T, float>) {
    return loadComplex<F>(values, n);
  } else if constexpr (sizeof(T) == 2) {
    const auto pairs = load<Like<uint32_t, F>>(values + 2 * n);
    return {converted<float>(as<int32_t>(pairs << 16) >> 16), converted<float>(as<int32_t>(pairs) >> 16)};
  } else {
    using Words = std::conditional_t<std::is_signed_v<T>, I, Like<uint32_t, F>>;
    const auto pairs = as<uint32_t>(widened<I>(reinterpret_cast<const int16_t*>(values) + n));
    return {converted<float>(I(Words(pairs << 8) >> 24)), converted<float>(I(Words(pairs) >> 24))};
  }
}

constexpr int evensThenOdds(int lane, int lanes, int) { return 2 * lane % lanes + 2 * lane / lanes; }

template <class F> INLINE void storeWords(int16_t* re, int16_t* im, Complex<F> value) {
  const auto words = narrowToWords(toIntegers(value.re), toIntegers(value.im));
  const auto parted = shuffle<evensThenOdds, uint64_t>(words, words);
  if constexpr (PARTS<F> == 1) store(re, uint64_t(as<uint64_t>(parted)[0])), store(im, uint64_t(as<uint64_t>(parted)[1]));
  else store(re, lowHalf(parted)), store(im, highHalf(parted));
}

template <class F> struct Levels {
  F energies = {};
  F peaks = {};
  INLINED void add(F powers) { energies += powers, peaks = max(peaks, powers); }
  INLINED void addTo(float* levels) const {
    levels[0] += sumOfLanes(energies);
    for (int lane = 0; lane < LANES<F>; lane++) levels[1] = max<float>(levels[1], peaks[lane]);
  }
};

template <class T>
static void mixOfType(const void* input, int count, float zeroRe, float zeroIm, float gain, double start, double step, int16_t* re,
                      int16_t* im, float* levels) {
  WideAndNarrow<Levels> totals;
  withOscillator(start, step, gain, count, [&](long n, auto rotation) INLINED {
    using F = decltype(rotation.re);
    // The samples were written long ago, or by another core.
    __builtin_prefetch(static_cast<const char*>(input) + 2 * sizeof(T) * n + PREFETCH_BYTES);
    const auto mixed = (samplesAt<F>(static_cast<const T*>(input), n) - splatComplex<F>(zeroRe, zeroIm)) * rotation;
    storeWords(re + n, im + n, mixed);
    if (PARTS<F> > 1 || n + 4 <= count) totals.of(F{}).add(mixed.power());
  });
  totals.wide.addTo(levels);
  totals.narrow.addTo(levels);
}

static void mixToWords(const void* input, int type, int count, float zeroRe, float zeroIm, float gain, double start, double step,
                       int16_t* re, int16_t* im, float* levels) {
  static constexpr decltype(&mixOfType<float>) BY_TYPE[] = {mixOfType<float>, mixOfType<int16_t>, mixOfType<int8_t>, mixOfType<uint8_t>};
  BY_TYPE[type & 3](input, count, zeroRe, zeroIm, gain, start, step, re, im, levels);
}
