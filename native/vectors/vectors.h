// The operations that the kernels are written in, for a vector of any width.
#pragma once
#ifdef __aarch64__
#include "neon.h"
#else
#include "x86.h"
#endif

template <class V> INLINE Raw<sizeof(V)> raw(V vector) { return as<long long>(vector); }
template <class V> INLINE Half<V> lowHalf(V whole) { return (Half<V>)isa::lowHalf(raw(whole)); }
template <class V> INLINE Half<V> highHalf(V whole) { return (Half<V>)isa::highHalf(raw(whole)); }
template <class V> INLINE auto join(V low, V high) { return as<Lane<V>>(isa::join(raw(low), raw(high))); }

/** These two take bytes, signed or not. */
template <class V> INLINE V addSaturated(V a, V b) {
  return (V)(std::is_signed_v<Lane<V>> ? isa::addSignedBytes(raw(a), raw(b)) : isa::addUnsignedBytes(raw(a), raw(b)));
}
template <class V> INLINE V subtractSaturated(V a, V b) {
  return (V)(std::is_signed_v<Lane<V>> ? isa::subtractSignedBytes(raw(a), raw(b)) : isa::subtractUnsignedBytes(raw(a), raw(b)));
}

/** The mean of unsigned bytes, rounded up. */
template <class V> INLINE V mean(V a, V b) { return (V)isa::meanOfBytes(raw(a), raw(b)); }
/** Picks bytes from the same part of `table`. An index is below 16, or from 128 up for a zero. */
template <class V, class I> INLINE V lookUp(V table, I indices) { return (V)isa::lookUp(raw(table), raw(indices)); }
/** The products of 16-bit words, added in pairs. */
template <class V> INLINE Like<int32_t, V> dotPairs(V a, V b) { return as<int32_t>(isa::dotPairs(raw(a), raw(b))); }
/** These two saturate. Each part has that part of `a`, and then that of `b`. */
template <class V> INLINE Like<int16_t, V> narrowToWords(V a, V b) { return as<int16_t>(isa::narrowToWords(raw(a), raw(b))); }
template <class V> INLINE Like<int8_t, V> narrowToBytes(V a, V b) { return as<int8_t>(isa::narrowToBytes(raw(a), raw(b))); }
/** The top bit of each byte, the first lowest. */
template <class V> INLINE uint64_t signBits(V bytes) { return isa::signBits(raw(bytes)); }
INLINE int onesIn(uint64_t bits) { return __builtin_popcountll(bits); }

/** The vector whose part p is partAt(p). */
template <class V, class Make> INLINE V fromParts(Make partAt, int first = 0) {
  if constexpr (PARTS<V> == 1) return (V)partAt(first);
  else return join(fromParts<Half<V>>(partAt, first), fromParts<Half<V>>(partAt, first + PARTS<V> / 2));
}

template <int INDEX, class V> INLINE Part<Lane<V>> partOf(V vector) {
  if constexpr (PARTS<V> == 1) return vector;
  else if constexpr (INDEX < PARTS<V> / 2) return partOf<INDEX>(lowHalf(vector));
  else return partOf<INDEX - PARTS<V> / 2>(highHalf(vector));
}

/** Calls use(p, part p of each vector) for each part in turn. */
template <int INDEX = 0, class Use, class V, class... More> INLINE void forParts(Use use, V vector, More... more) {
  use(INDEX, partOf<INDEX>(vector), partOf<INDEX>(more)...);
  if constexpr (INDEX + 1 < PARTS<V>) forParts<INDEX + 1>(use, vector, more...);
}

template <class V, class P> INLINE V repeated(P part) {
  return fromParts<V>([&](int) INLINED { return part; });
}

/** In these two the parts are `pitch` values apart in memory. */
template <class V, class T> INLINE V loadParts(const T* values, long pitch) {
  return fromParts<V>([&](int p) INLINED { return load<Part<Lane<V>>>(values + p * pitch); });
}
template <class V, class T> INLINE void storeParts(T* values, long pitch, V vector) {
  forParts([&](int p, auto part) INLINED { store(values + p * pitch, part); }, vector);
}

/** A part from eight bytes at each of two addresses. */
template <class T> INLINE Part<T> loadTwo(const void* first, const void* second) {
  return (Part<T>)Part<uint64_t>{load<uint64_t>(first), load<uint64_t>(second)};
}

template <class V> INLINE Part<Lane<V>> sumOfParts(V vector) {
  if constexpr (PARTS<V> == 1) return vector;
  else return sumOfParts(lowHalf(vector) + highHalf(vector));
}

template <class V> INLINE Lane<V> sumOfLanes(V vector) {
  const auto four = sumOfParts(vector);
  return (four[0] + four[2]) + (four[1] + four[3]);
}

/** Gives the source of a lane, counting through both vectors, which have `lanes` each and `inPart` to a part. */
using Pattern = int (*)(int lane, int lanes, int inPart);

template <Pattern PATTERN, class V, int... LANE> INLINE V shuffle(V a, V b, std::integer_sequence<int, LANE...>) {
  constexpr int IN_PART = LANES<V> / PARTS<V>;
#ifdef __clang__
  return __builtin_shufflevector(a, b, PATTERN(LANE, LANES<V>, IN_PART)...);
#else
  return __builtin_shuffle(a, b, decltype(a == b){std::integral_constant<int, PATTERN(LANE, LANES<V>, IN_PART)>::value...});
#endif
}

/** Shuffles two vectors as lanes of T. */
template <Pattern PATTERN, class T, class V> INLINE V shuffle(V a, V b) {
  return (V)shuffle<PATTERN>(as<T>(a), as<T>(b), std::make_integer_sequence<int, sizeof(V) / sizeof(T)>());
}

template <int HALF> constexpr int zipped(int lane, int lanes, int inPart) {
  return lane / inPart * inPart + HALF * inPart / 2 + lane % inPart / 2 + lane % 2 * lanes;
}
template <int PARITY> constexpr int unzipped(int lane, int lanes, int inPart) {
  return lane / inPart * inPart + 2 * lane % inPart + PARITY + 2 * (lane % inPart) / inPart * lanes;
}
template <int HALF> constexpr int zippedParts(int lane, int lanes, int inPart) {
  const int part = HALF * lanes / inPart + lane / inPart;
  return part / 2 * inPart + lane % inPart + part % 2 * lanes;
}
constexpr int nextLane(int lane, int, int) { return lane + 1; }
constexpr int swapped(int lane, int, int) { return lane ^ 1; }

/** Lanes of T from `a` and `b` by turns, from the low half (0) or the high half (1) of each part. */
template <int HALF, class T, class V> INLINE V zip(V a, V b) { return shuffle<zipped<HALF>, T>(a, b); }
/** In each part, the even (0) or the odd (1) lanes of `a` and then those of `b`. */
template <int PARITY, class V> INLINE V unzip(V a, V b) { return shuffle<unzipped<PARITY>, Lane<V>>(a, b); }
/** The first half (0) or the second (1) of the parts of `a` and `b` by turns. */
template <int HALF, class V> INLINE V zipParts(V a, V b) { return shuffle<zippedParts<HALF>, uint64_t>(a, b); }
template <class V> INLINE V swapPairs(V vector) { return shuffle<swapped, Lane<V>>(vector, vector); }

/** Within each part, takes the lanes of the rows by turns. With as many rows as a part has lanes, that transposes them. */
template <class V, int ROWS> INLINE void interleave(V (&rows)[ROWS]) {
  UNROLLED for (int round = 0; round < __builtin_ctz(ROWS); round++) {
    V next[ROWS];
    UNROLLED for (int i = 0; i < ROWS / 2; i++) {
      next[2 * i] = zip<0, Lane<V>>(rows[i], rows[i + ROWS / 2]);
      next[2 * i + 1] = zip<1, Lane<V>>(rows[i], rows[i + ROWS / 2]);
    }
    UNROLLED for (int i = 0; i < ROWS; i++) rows[i] = next[i];
  }
}

/**
 * Calls work(a vector of T, n) for items n from 0 up to `count`, of which a part holds IN_PART. The last few go a part
 * at a time, so that a kernel runs no further past its count than the WebAssembly one does. Work may return false to stop.
 */
template <class T, int IN_PART, class Work> INLINE void inVectors(int count, Work work) {
  constexpr int IN_VECTOR = IN_PART * PARTS<Vector<T>>;
  long n = 0;
  const auto goesOn = [&](auto vector) INLINED {
    if constexpr (std::is_void_v<decltype(work(vector, n))>) return work(vector, n), true;
    else return work(vector, n);
  };
  if constexpr (IN_VECTOR > IN_PART) {
    while (n + IN_VECTOR <= count && goesOn(Vector<T>{})) n += IN_VECTOR;
  }
  while (n < count && goesOn(Part<T>{})) n += IN_PART;
}

/** Running sums for `inVectors`, which works on whole vectors of floats and then on parts. */
template <template <class> class Sums> struct WideAndNarrow {
  Sums<Vector<float>> wide;
  Sums<Part<float>> narrow;

  template <class F> INLINED Sums<F>& of(F) {
    if constexpr (PARTS<F> > 1) return wide;
    else return narrow;
  }
};
