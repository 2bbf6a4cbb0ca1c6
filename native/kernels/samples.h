// Sample formats, the mixer and other element-wise steps.
#pragma once
#include "../vectors/floats.h"
#include "columns.h"

/** A vector of bytes or of 16-bit words, each at the top of a 32-bit lane, where it has its sign. */
template <class I, class T> INLINE I widened(const T* values) {
  constexpr int IN_PART = PART_BYTES / sizeof(T);
  const auto valuesOf = [&](int p) INLINED { return load<Part<uint32_t>>(values + 4 * p / IN_PART * IN_PART); };
  const auto picksOf = [&](int p) INLINED {
    const Part<uint32_t> lanes = Part<uint32_t>{0, 1, 2, 3} + uint32_t(4 * p % IN_PART);
    return sizeof(T) == 1 ? lanes << 24 | 0x808080 : lanes * 0x02020000 + 0x01008080;
  };
  return lookUp(fromParts<I>(valuesOf), fromParts<I>(picksOf));
}

/** `flip` makes an unsigned value signed. */
template <class T> INLINE void convertIntegers(const T* input, int count, int32_t flip, float offset, float* output) {
  inVectors<int32_t, 4>((count + 7) & ~7, [&](auto words, long i) INLINED {
    store(output + i, converted<float>(widened<decltype(words)>(input + i) ^ flip) * float(2 / FIXED_ONE) + offset);
  });
}

static void convertInt8(const int8_t* input, int count, float* output) { convertIntegers(input, count, 0, -0.0f, output); }
static void convertUint8(const uint8_t* input, int count, float* output) { convertIntegers(input, count, INT32_MIN, 0.5f / 128, output); }
static void convertInt16(const int16_t* input, int count, float* output) { convertIntegers(input, count, 0, -0.0f, output); }

static void copyComplex(const float* values, int count, float* output) {
  copyBytes(reinterpret_cast<const int8_t*>(values), 2 * sizeof(float) * count, reinterpret_cast<int8_t*>(output));
}

static void mix(const float* input, int count, float dcRe, float dcIm, float gain, double start, double step, float* output) {
  withOscillator(start, step, gain, count, [&](long n, auto rotation) INLINED {
    using F = decltype(rotation.re);
    storeComplex(output, n, (loadComplex<F>(input, n) - splatComplex<F>(dcRe, dcIm)) * rotation);
  });
}

INLINE void rotateOrCopy(const float* bins, int count, double start, double slope, float* output) {
  if (slope == 0) copyComplex(bins, count, output);
  else mix(bins, count, 0, 0, 1, start, slope, output);
}

static void unwrapBins(const float* bins, int size, int below, int width, double slope, float* rows, int at) {
  rotateOrCopy(bins + 2L * (size - below), below, -slope * below, slope, rows + 2L * at);
  rotateOrCopy(bins, width - below, 0, slope, rows + 2L * (at + below));
}

/** Loads complex values in an order that is cheap, and that `storeUnordered` undoes. */
template <class F> INLINE Complex<F> loadUnordered(const float* values, long n) {
  return separate(load<F>(values + 2 * n), load<F>(values + 2 * n + LANES<F>));
}

template <class F> INLINE void storeUnordered(float* values, long n, Complex<F> value) {
  store(values + 2 * n, zip<0, float>(value.re, value.im));
  store(values + 2 * n + LANES<F>, zip<1, float>(value.re, value.im));
}

static void multiplyConjugate(const float* a, const float* b, int count, float* output) {
  inVectors<float, 4>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    storeUnordered(output, n, loadUnordered<F>(a, n).timesConjugate(loadUnordered<F>(b, n)));
  });
}

static void equalise(float* cells, int count, const float* taps, float gainRe, float gainIm) {
  inVectors<float, 4>(count, [&](auto floats, long k) INLINED {
    using F = decltype(floats);
    storeUnordered(cells, k, loadUnordered<F>(cells, k) * loadUnordered<F>(taps, k) * splatComplex<F>(gainRe, gainIm));
  });
}

static void derotateQuadrants(const float* input, int count, const uint8_t* quadrants, int conjugate, float* output) {
  inVectors<float, 4>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    using I = Like<int32_t, F>;
    const auto value = loadComplex<F>(input, n);
    const I re = as<int32_t>(value.re);
    const I im = as<int32_t>(value.im) ^ conjugate << 31;
    const I quarters = widened<I>(quadrants + n);
    // Dividing by j swaps the parts and negates the new imaginary one; dividing by −1 negates both.
    const I quarterSign = quarters << 7;
    const I halfSign = quarters << 6 & INT32_MIN;
    const I swap = (re ^ im) & quarterSign >> 31;
    storeComplex<F>(output, n, {as<float>(re ^ swap ^ halfSign), as<float>(im ^ swap ^ halfSign ^ quarterSign)});
  });
}
