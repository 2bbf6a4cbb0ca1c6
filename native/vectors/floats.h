// Floats, complex values and the oscillator, as frontends/kernels/assembly/simd.ts has them.
#pragma once
#include "vectors.h"

/** 2³², a whole cycle or a whole sample in fixed point. */
constexpr double FIXED_ONE = 4294967296.0;

template <class F> INLINE F magnitude(F values) { return as<float>(as<int32_t>(values) & INT32_MAX); }

/** A NaN becomes `low`. This takes half the instructions that `min` and `max` do against constants. */
template <class F> INLINE F clamped(F values, float low, float high) {
  return (F)isa::atMost(isa::atLeast(raw(values), raw(splat<F>(low))), raw(splat<F>(high)));
}

/** Rounds to the nearest integers, for magnitudes under 2²². Adding 1.5 · 2²³ leaves the integer in the low bits. */
template <class F> INLINE Like<int32_t, F> toIntegers(F values) {
  return as<int32_t>(values + 12582912.0f) - as<int32_t>(splat<F>(12582912.0f));
}

template <class F> struct Complex {
  F re;
  F im;
  INLINED Complex operator+(Complex other) const { return {re + other.re, im + other.im}; }
  INLINED Complex operator-(Complex other) const { return {re - other.re, im - other.im}; }
  INLINED Complex operator*(Complex other) const { return {re * other.re - im * other.im, re * other.im + im * other.re}; }
  INLINED Complex operator*(F gain) const { return {re * gain, im * gain}; }
  INLINED Complex timesConjugate(Complex other) const { return {re * other.re + im * other.im, im * other.re - re * other.im}; }
  INLINED F power() const { return re * re + im * im; }
};

template <class F> INLINE Complex<F> splatComplex(float re, float im) { return {splat<F>(re), splat<F>(im)}; }

/** Interleaved values times the conjugate of a factor, from their products with its real part and with its imaginary part. */
template <class F> INLINE F timesConjugateOf(F byRe, F byIm) { return byRe + swapPairs(byIm) * repeated<F>(Part<float>{1, -1, 1, -1}); }

/** Each part of `early` has two complex values, and that of `late` the next two. */
template <class F> INLINE Complex<F> separate(F early, F late) { return {unzip<0>(early, late), unzip<1>(early, late)}; }

/** Complex values from number n on. */
template <class F> INLINE Complex<F> loadComplex(const float* values, long n) {
  return separate(loadParts<F>(values + 2 * n, 8), loadParts<F>(values + 2 * n + 4, 8));
}

template <class F> INLINE void storeComplex(float* values, long n, Complex<F> value) {
  const F early = zip<0, float>(value.re, value.im);
  const F late = zip<1, float>(value.re, value.im);
  store(values + 2 * n, zipParts<0>(early, late));
  store(values + 2 * n + LANES<F>, zipParts<1>(early, late));
}

/** The cell of each point in a table of 2^bits cells a side. The points are in cell widths from its centre. */
template <class F> INLINE Like<int32_t, F> gridCell(Complex<F> points, int bits) {
  const float last = (1 << bits) - 1;
  return toIntegers(clamped(points.im + last / 2, 0, last)) << bits | toIntegers(clamped(points.re + last / 2, 0, last));
}

/** An NCO phase as a fraction of 2³², so that integer overflow wraps it for free. */
INLINE uint32_t fixedPhase(double cycles) { return __builtin_llrint((cycles - __builtin_floor(cycles)) * FIXED_ONE); }

/** Cosine of fixed-point phases, to 1e-6: a minimax sine on the quarter cycles either side of zero. */
template <class U> INLINE Like<float, U> cosine(U phases) {
  const auto x = 0.25f - magnitude(converted<float>(as<int32_t>(phases)) * float(1 / FIXED_ONE));
  const auto square = x * x;
  return (((square * -70.99343f + 81.34077f) * square - 41.337142f) * square + 6.283164f) * x;
}

template <class U> INLINE Complex<Like<float, U>> phasors(U phases) { return {cosine(phases), cosine(phases - (1u << 30))}; }

/** The phasors of successive samples. */
template <class F> INLINE Complex<F> phasorRamp(uint32_t start, uint32_t step) {
  static constexpr uint32_t RAMP[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return phasors(start + step * load<Like<uint32_t, F>>(RAMP));
}

/** The NCO advances by complex multiplication, and is reset after so many vectors, before its error reaches −80 dB. */
constexpr int NCO_RUN_VECTORS = 32;

/** Calls work(n, gain · the phasors from sample n on) for `count` samples, rounded up to fours. */
template <class Work> INLINE void withOscillator(double startCycles, double cyclesPerSample, float gain, int count, Work work) {
  using F = Vector<float>;
  const uint32_t start = fixedPhase(startCycles);
  const uint32_t step = fixedPhase(cyclesPerSample);
  const auto advance = phasors(splat<Vector<uint32_t>>(LANES<F> * step));
  for (long n = 0; n < count;) {
    const long end = min<long>(count, n + NCO_RUN_VECTORS * LANES<F>);
    auto now = phasorRamp<F>(start + uint32_t(n) * step, step) * splat<F>(gain);
    for (; n + LANES<F> <= end; n += LANES<F>, now = now * advance) work(n, now);
    const auto finish = [&](int p, Part<float> re, Part<float> im) INLINED {
      if (n + 4 * p < end) work(n + 4 * p, Complex<Part<float>>{re, im});
    };
    forParts(finish, now.re, now.im);
    n = end;
  }
}
