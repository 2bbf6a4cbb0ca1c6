// Vectors of 16, 32 or 64 bytes, as the compiler's own types. Arithmetic and comparisons are written as operators.
//
// A vector is made of parts of 16 bytes. Most shuffles stay within each part, as the processors' fast ones do.
#pragma once
#include <stdint.h>
#include <string.h>
#include <type_traits>
#include <utility>

// Everything is local to one backend, or the linker could give one of them another's instructions.
#define INLINE static inline __attribute__((always_inline))
#define INLINED __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

constexpr int PART_BYTES = 16;

template <class T, int BYTES> struct VectorType {
  typedef T Type __attribute__((vector_size(BYTES)));
};
template <class T, int BYTES = VECTOR_BYTES> using Vector = typename VectorType<T, BYTES>::Type;
template <class T> using Part = Vector<T, PART_BYTES>;
/** A vector of T that is as wide as V. */
template <class T, class V> using Like = Vector<T, sizeof(V)>;
/** Bits with no meaning, as the instruction sets' own functions take them. */
template <int BYTES> using Raw = Vector<long long, BYTES>;

template <class V> using Lane = std::decay_t<decltype(V{}[0])>;
template <class V> using Half = Vector<Lane<V>, sizeof(V) / 2>;
template <class V> constexpr int LANES = sizeof(V) / sizeof(Lane<V>);
template <class V> constexpr int PARTS = sizeof(V) / PART_BYTES;

/** The same bits as lanes of T. */
template <class T, class V> INLINE Like<T, V> as(V vector) { return (Like<T, V>)vector; }
template <class T, class V> INLINE Like<T, V> converted(V vector) { return __builtin_convertvector(vector, Like<T, V>); }
template <class V> INLINE V splat(Lane<V> value) { return value - V{}; }

template <class V> INLINE V load(const void* address) {
  V value;
  memcpy(&value, address, sizeof value);
  return value;
}

template <class V> INLINE void store(void* address, V value) { memcpy(address, &value, sizeof value); }

/** Where either is NaN these give `a`, so a limit that comes first also removes NaNs. */
template <class V> INLINE V min(V a, V b) { return b < a ? b : a; }
template <class V> INLINE V max(V a, V b) { return a < b ? b : a; }
