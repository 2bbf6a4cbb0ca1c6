// Sample formats, the mixer and other element-wise steps.
#pragma once
#include "../vectors/floats.h"

/** Each value goes to the top of a 32-bit lane, where it has its sign. `flip` makes an unsigned one signed. */
template <class T> INLINE void convertIntegers(const T* input, int count, uint32_t flip, float offset, float* output) {
  constexpr int SIZE = sizeof(T);
  inVectors<float, 4>((count + 7) & ~7, [&](auto floats, long i) INLINED {
    using F = decltype(floats);
    const auto picksOf = [&](int p) INLINED {
      const Part<uint32_t> lanes = Part<uint32_t>{0, 1, 2, 3} + uint32_t(4 * p % (PART_BYTES / SIZE));
      return SIZE == 1 ? lanes << 24 | 0x808080 : lanes * 0x02020000 + 0x01008080;
    };
    const auto valuesOf = [&](int p) INLINED { return load<Part<uint32_t>>(input + i + p / (4 / SIZE) * (PART_BYTES / SIZE)); };
    const auto words = lookUp(fromParts<Like<uint32_t, F>>(valuesOf), fromParts<Like<uint32_t, F>>(picksOf)) ^ flip;
    store(output + i, converted<float>(as<int32_t>(words)) * float(2 / FIXED_ONE) + offset);
  });
}

static void convertInt8(const int8_t* input, int count, float* output) { convertIntegers(input, count, 0, -0.0f, output); }
static void convertUint8(const uint8_t* input, int count, float* output) { convertIntegers(input, count, 1u << 31, 0.5f / 128, output); }
static void convertInt16(const int16_t* input, int count, float* output) { convertIntegers(input, count, 0, -0.0f, output); }

static void mix(const float* input, int count, float dcRe, float dcIm, float gain, double start, double step, float* output) {
  withOscillator(start, step, gain, count, [&](long n, auto rotation) INLINED {
    using F = decltype(rotation.re);
    storeComplex(output, n, (loadComplex<F>(input, n) - splatComplex<F>(dcRe, dcIm)) * rotation);
  });
}

static void unwrapBins(const float* bins, int size, int below, int width, double slope, float* rows, int at) {
  mix(bins + 2L * (size - below), below, 0, 0, 1, -slope * below, slope, rows + 2L * at);
  mix(bins, width - below, 0, 0, 1, 0, slope, rows + 2L * (at + below));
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
