// Stockham's autosort FFT in radix 4. Between passes a block is a vector of real parts and then one of imaginary parts.
//
// For each four p below size / 4, `twiddles` has four real and four imaginary parts of w^p, of w^2p and of w^3p.
#pragma once
#include "../vectors/floats.h"

constexpr int TWIDDLE_FLOATS = 24;

template <class F> INLINE Complex<F> loadBlock(const float* values, long n) {
  return {load<F>(values + 2 * n), load<F>(values + 2 * n + LANES<F>)};
}

template <class F> INLINE void storeBlock(float* values, long n, Complex<F> block) {
  store(values + 2 * n, block.re);
  store(values + 2 * n + LANES<F>, block.im);
}

/** An inverse transform is a forward one with the parts swapped, both going in and coming out. */
template <class F> INLINE Complex<F> swappedIf(bool inverse, Complex<F> value) { return inverse ? Complex<F>{value.im, value.re} : value; }

/** Calls put(k, output k) for the four outputs of the butterflies whose inputs are get(0) to get(3). */
template <class Get, class Put> INLINE void butterflies(Get get, Put put) {
  const auto a = get(0);
  const auto c = get(2);
  const auto b = get(1);
  const auto d = get(3);
  const decltype(a) rotated = {b.im - d.im, d.re - b.re};
  put(0, (a + c) + (b + d));
  put(2, (a + c) - (b + d));
  put(1, (a - c) + rotated);
  put(3, (a - c) - rotated);
}

/** Multiplies output k by its twiddle, whose parts `partAt` loads from their offset in a row of the table. */
template <class F, class Load> INLINE Complex<F> twiddled(int k, Complex<F> value, Load partAt) {
  return k == 0 ? value : value * Complex<F>{partAt(8 * k - 8), partAt(8 * k - 4)};
}

/** Each lane has a twiddle of its own. In block r of each four, part q is left with the outputs of butterfly 4q + r. */
template <class F> static void firstPass(const float* from, float* to, long quarter, const float* twiddles, bool inverse) {
  for (long p = 0; p < quarter; p += LANES<F>) {
    F re[4], im[4];
    const auto partAt = [&](int offset) INLINED { return loadParts<F>(twiddles + p / 4 * TWIDDLE_FLOATS + offset, TWIDDLE_FLOATS); };
    const auto keep = [&](int k, Complex<F> value) INLINED {
      const auto output = twiddled(k, value, partAt);
      re[k] = output.re;
      im[k] = output.im;
    };
    butterflies([&](int i) INLINED { return swappedIf(inverse, loadComplex<F>(from, p + i * quarter)); }, keep);
    interleave(re);
    interleave(im);
    UNROLLED for (int r = 0; r < 4; r++) storeBlock<F>(to, 4 * p + r * LANES<F>, {re[r], im[r]});
  }
}

constexpr int firstOfPart(int lane, int, int inPart) { return lane / inPart * inPart; }

/** Each part has a twiddle of its own, and its outputs go to their places in the natural order. */
template <class F> static void secondPass(const float* from, float* to, long quarter, const float* twiddles) {
  for (unsigned long n = 0; n < (unsigned long)quarter; n += LANES<F>) {
    const long p = n / (4 * LANES<F>) * LANES<F> + n / LANES<F> % 4;
    const auto partAt = [&](int offset) INLINED {
      const F rows = loadParts<F>(twiddles + p * TWIDDLE_FLOATS + offset, 4 * TWIDDLE_FLOATS);
      return shuffle<firstOfPart, float>(rows, rows);
    };
    const auto put = [&](int k, Complex<F> value) INLINED {
      const auto output = twiddled(k, value, partAt);
      float* first = to + 32 * p + 8 * k - 4 * k % LANES<F>;
      storeParts(first, 128, output.re);
      storeParts(first + LANES<F>, 128, output.im);
    };
    butterflies([&](int i) INLINED { return loadBlock<F>(from, n + i * quarter); }, put);
  }
}

/** All the butterflies of a run of `stride` share their twiddles. */
template <class F> static void middlePass(const float* from, float* to, long quarter, long stride, const float* twiddles) {
  for (long run = 0; run < quarter; run += stride) {
    F parts[6];
    UNROLLED for (int i = 0; i < 6; i++) parts[i] = splat<F>(twiddles[run / 4 * TWIDDLE_FLOATS + 4 * i]);
    const auto partAt = [&](int offset) INLINED { return parts[offset / 4]; };
    for (long n = run; n < run + stride; n += LANES<F>) {
      butterflies([&](int i) INLINED { return loadBlock<F>(from, n + i * quarter); },
                  [&](int k, Complex<F> value) INLINED { storeBlock(to, n + 3 * run + k * stride, twiddled(k, value, partAt)); });
    }
  }
}

template <class F> static void lastRadix4Pass(const float* from, float* to, long quarter, bool inverse) {
  for (long n = 0; n < quarter; n += LANES<F>) {
    butterflies([&](int i) INLINED { return loadBlock<F>(from, n + i * quarter); },
                [&](int k, Complex<F> value) INLINED { storeComplex(to, n + k * quarter, swappedIf(inverse, value)); });
  }
}

template <class F> static void lastRadix2Pass(const float* from, float* to, long half, bool inverse) {
  for (long n = 0; n < half; n += LANES<F>) {
    const auto a = loadBlock<F>(from, n);
    const auto b = loadBlock<F>(from, n + half);
    storeComplex(to, n, swappedIf(inverse, a + b));
    storeComplex(to, n + half, swappedIf(inverse, a - b));
  }
}

template <class F> static void transform(const float* input, int size, bool inverse, const float* twiddles, float* scratch, float* output) {
  const long quarter = size / 4;
  // The last pass can work in place.
  float* from = (__builtin_ctz(size) + 1) / 2 % 2 ? scratch : output;
  firstPass<F>(input, from, quarter, twiddles, inverse);
  long stride = 4;
  for (; stride < quarter; stride *= 4) {
    float* to = from == output ? scratch : output;
    if (stride < LANES<F>) secondPass<F>(from, to, quarter, twiddles);
    else middlePass<F>(from, to, quarter, stride, twiddles);
    from = to;
  }
  if (stride == quarter) lastRadix4Pass<F>(from, output, quarter, inverse);
  else lastRadix2Pass<F>(from, output, 2 * quarter, inverse);
}

static void fft(const float* input, int size, int inverse, const float* twiddles, float* scratch, float* output) {
  // The second pass needs four whole blocks in each quarter.
  if (size >= 16 * LANES<Vector<float>>) transform<Vector<float>>(input, size, inverse, twiddles, scratch, output);
  else transform<Part<float>>(input, size, inverse, twiddles, scratch, output);
}
