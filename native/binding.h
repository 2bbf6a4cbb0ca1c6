// Turns a kernel's typed function into a `Kernel`, which takes an array of numbers.
#pragma once
#include <type_traits>
#include <utility>
#include "backend.h"

/** A kernel that follows addresses stored in its arrays takes this first. Its caller gives no number for it. */
struct Memory {
  uint8_t* start;
};

template <class T> static T argumentOf(uint8_t* memory, const double* numbers, int index) {
  if constexpr (std::is_same_v<T, Memory>) return {memory};
  else if constexpr (std::is_pointer_v<T>) return T(memory + uint32_t(int64_t(numbers[index])));
  else if constexpr (std::is_integral_v<T>) return T(int64_t(numbers[index]));
  else return T(numbers[index]);
}

template <auto FUNCTION, class Result, class... Parameters> struct Binding {
  static constexpr int IMPLIED = (std::is_same_v<Parameters, Memory> + ...);
  static constexpr int COUNT = sizeof...(Parameters) - IMPLIED;
  static_assert(COUNT <= MAX_ARGUMENTS);

  template <int... INDEX> static Result apply(uint8_t* memory, const double* numbers, std::integer_sequence<int, INDEX...>) {
    return FUNCTION(argumentOf<Parameters>(memory, numbers, INDEX - IMPLIED)...);
  }

  static double call(uint8_t* memory, const double* numbers) {
    const auto indices = std::make_integer_sequence<int, sizeof...(Parameters)>();
    if constexpr (std::is_void_v<Result>) return apply(memory, numbers, indices), 0;
    else return apply(memory, numbers, indices);
  }
};

template <auto FUNCTION, class Result, class... Parameters> constexpr Kernel kernelOf(const char* name, Result (*)(Parameters...)) {
  using Bound = Binding<FUNCTION, Result, Parameters...>;
  return {name, Bound::COUNT, Bound::call, !std::is_void_v<Result>};
}

#define KERNEL(name) kernelOf<name>(#name, name)
