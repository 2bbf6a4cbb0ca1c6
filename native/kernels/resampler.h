// The polyphase resamplers, in floats and in 16-bit integers.
#pragma once
#include "../vectors/floats.h"

/** Positions have 32 bits each side of the point. One that is negative or NaN counts as zero, as in WebAssembly. */
INLINE uint64_t fixedPosition(double samples) { return samples > 0 ? __builtin_llrint(samples * FIXED_ONE) : 0; }

/** The fraction picks the nearest row of the bank. */
INLINE long rowAt(uint64_t position, uint64_t phases) { return (uint32_t(position) * phases + 0x80000000) >> 32; }

static void resample(const float* input, double start, double step, const float* bank, int tapCount, int phases, int count, float* output) {
  // A row is a multiple of eight floats.
  using F = Vector<float, (VECTOR_BYTES > 32) ? 32 : VECTOR_BYTES>;
  const long length = 2L * tapCount;
  const uint64_t stride = fixedPosition(step);
  uint64_t position = fixedPosition(start);
  for (long n = 0; n < count; n++, position += stride) {
    const float* samples = input + 2 * (position >> 32);
    const float* taps = bank + rowAt(position, phases) * length;
    F early = {};
    F late = {};
    long i = 0;
    for (; i + 2 * LANES<F> <= length; i += 2 * LANES<F>) {
      early += load<F>(samples + i) * load<F>(taps + i);
      late += load<F>(samples + i + LANES<F>) * load<F>(taps + i + LANES<F>);
    }
    if (i < length) early += load<F>(samples + i) * load<F>(taps + i);
    const auto pair = sumOfParts(early + late);
    store(output + 2 * n, uint64_t(as<uint64_t>(pair + zip<1, uint64_t>(pair, pair))[0]));
  }
}

static void splitToWords(const float* input, int count, float gain, int16_t* re, int16_t* im) {
  inVectors<float, 8>(count, [&](auto floats, long n) INLINED {
    using F = decltype(floats);
    const auto wordsAt = [&](int first) INLINED { return loadParts<F>(input + 2 * (n + first), 16) * gain; };
    const auto early = separate(wordsAt(0), wordsAt(2));
    const auto late = separate(wordsAt(4), wordsAt(6));
    store(re + n, narrowToWords(toIntegers(early.re), toIntegers(late.re)));
    store(im + n, narrowToWords(toIntegers(early.im), toIntegers(late.im)));
  });
}

/** The products of `count` taps, in sums that are still to be added. What does not fill a vector goes in narrower ones. */
template <class W> INLINE Like<int32_t, W> dotWords(const int16_t* words, const int16_t* taps, int count) {
  Like<int32_t, W> sums = {};
  int t = 0;
  _Pragma("GCC unroll 4") for (; t + LANES<W> <= count; t += LANES<W>) sums += dotPairs(load<W>(words + t), load<W>(taps + t));
  if constexpr (PARTS<W> > 2) {
    // One vector whose last part is masked is cheaper than two narrower ones.
    const W mask = fromParts<W>([](int p) INLINED { return splat<Part<int16_t>>(p < PARTS<W> - 1 ? -1 : 0); });
    if (count - t > LANES<W> / 2) return sums + dotPairs(load<W>(words + t), load<W>(taps + t) & mask);
  }
  if constexpr (PARTS<W> > 1) {
    if (t < count) sums += join(dotWords<Half<W>>(words + t, taps + t, count - t), Half<Like<int32_t, W>>{});
  }
  return sums;
}

/** Two outputs at a time. TAPS is `tapCount`, or zero where that is not one of the usual counts. */
template <int TAPS>
static void filterWords(const int16_t* re, const int16_t* im, uint64_t position, uint64_t step, const int16_t* bank, int tapCount,
                        uint64_t phases, float gain, int count, float* output) {
  // A vector wider than the filter would only have more zeros to add up.
  using W = Vector<int16_t, TAPS == 16 && (VECTOR_BYTES > 32) ? 32 : VECTOR_BYTES>;
  const int length = TAPS ? TAPS : tapCount;
  const auto nextOutput = [&]() INLINED {
    const int16_t* taps = bank + rowAt(position, phases) * length;
    const long first = position >> 32;
    const auto i = dotWords<W>(re + first, taps, length);
    const auto q = dotWords<W>(im + first, taps, length);
    position += step;
    return zip<0, int32_t>(i, q) + zip<1, int32_t>(i, q);
  };
  for (long n = 0; n < count; n += 2) {
    const auto early = nextOutput();
    const auto late = nextOutput();
    store(output + 2 * n, converted<float>(sumOfParts(zip<0, int64_t>(early, late) + zip<1, int64_t>(early, late))) * gain);
  }
}

static void resampleWords(const int16_t* re, const int16_t* im, double start, double step, const int16_t* bank, int tapCount,
                          int phases, float gain, int count, float* output) {
  static constexpr decltype(&filterWords<0>) USUAL[] = {filterWords<16>, filterWords<24>, filterWords<32>, filterWords<40>, filterWords<48>,
                                                        filterWords<56>, filterWords<64>, filterWords<72>, filterWords<80>};
  const auto filter = tapCount >= 16 && tapCount <= 80 ? USUAL[tapCount / 8 - 2] : filterWords<0>;
  filter(re, im, fixedPosition(start), fixedPosition(step), bank, tapCount, phases, gain, count, output);
}
