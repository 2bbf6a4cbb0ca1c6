// Max-log LLRs for QAM of any size on a square grid.
#pragma once
#include "../binding.h"
#include "../vectors/floats.h"

/** Adding this, 3 · 2²³, rounds a float to an even integer. */
constexpr float EVEN_ROUNDER = 25165824.0f;
/** The distance from its boundary, in grid units, that is assumed for a bit that all neighbouring points share. */
constexpr float FAR = 2;

/** For each of some cells, its entry in a table, its eight values that the entry picks from, and the bits to invert. */
template <class F> struct GridCells {
  uint32_t entries[LANES<F>];
  uint64_t values[LANES<F>];
  uint32_t flips[LANES<F>];
};

/** `directory` has a vector each of the cells' scales, gains, tables' sides and tables' addresses. */
template <class F> INLINE void measureCells(Complex<F> cells, F weights, const uint16_t* masks, const F (&directory)[4], float limit,
                                            GridCells<F>& measured) {
  using I = Like<int32_t, F>;
  const F gains = directory[1] * weights;
  const F sides = directory[2];
  const auto square = [&](F places) INLINED { return toIntegers(min(sides - 1.0f, places - 0.5f)); };
  const auto llrOf = [&](F distances) INLINED { return toIntegers(min(splat<F>(limit), distances * gains)); };
  const auto margin = [&](F places) INLINED { return llrOf(magnitude(places - ((places + EVEN_ROUNDER) - EVEN_ROUNDER))); };
  const F x = magnitude(cells.re) * directory[0];
  const F y = magnitude(cells.im) * directory[0];
  store(measured.entries, as<int32_t>(directory[3]) + ((square(y) * toIntegers(sides) + square(x)) << 4));
  const I across = margin(x);
  const I up = margin(y);
  // Times 1 − 256, a small integer has itself in one byte and its negative in the next.
  const I first = as<int32_t>(as<uint16_t>(across | up << 16) * uint16_t(-255));
  const I second = as<int32_t>(as<uint16_t>(min(across, up) | llrOf(splat<F>(FAR)) << 16) * uint16_t(-255));
  storeParts(measured.values, 4, zip<0, int32_t>(first, second));
  storeParts(measured.values + 2, 4, zip<1, int32_t>(first, second));
  // The tables hold one quadrant, and a point's signs are its first two bits.
  const auto signs = as<uint32_t>(cells.re) >> 31 | as<uint32_t>(cells.im) >> 31 << 1;
  const auto words = loadParts<Like<uint32_t, F>>(masks, 4);
  store(measured.flips, zip<0, uint16_t>(words, decltype(words){}) ^ signs);
}

/** Sixteen LLRs of one cell, of which the caller keeps as many as it has bits. */
template <class F> INLINE Part<uint8_t> llrsOfCell(const uint8_t* memory, const GridCells<F>& measured, int cell) {
  const Part<uint8_t> bitOf = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
  const Part<uint8_t> byteOf = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
  const auto flips = lookUp(as<uint8_t>(Part<uint32_t>{measured.flips[cell]}), byteOf);
  const auto picks = load<Part<uint8_t>>(memory + measured.entries[cell]) ^ min(flips & bitOf, splat<Part<uint8_t>>(1));
  return lookUp(as<uint8_t>(Part<uint64_t>{measured.values[cell]}), picks);
}

static int demapGrid(Memory memory, const float* cells, const float* weights, const uint16_t* subcarriers, const uint16_t* masks,
                     const uint8_t* loading, const float* directory, int from, int to, int maxBits, float limit, int8_t* output) {
  long filled = 0;
  inVectors<float, 4>(to - from, [&](auto floats, long offset) INLINED {
    using F = decltype(floats);
    if (filled > 0 && filled >= maxBits) return false;
    const long n = from + offset;
    long bits[LANES<F>];
    UNROLLED for (int i = 0; i < LANES<F>; i++) bits[i] = PARTS<F> > 1 || n + i < to ? loading[subcarriers[n + i]] : 0;
    F entries[4];
    UNROLLED for (int i = 0; i < 4; i++) {
      entries[i] = fromParts<F>([&](int p) INLINED { return load<Part<float>>(directory + 4 * bits[4 * p + i]); });
    }
    interleave(entries);
    GridCells<F> measured;
    measureCells(loadComplex<F>(cells, n), load<F>(weights + n), masks + n, entries, limit, measured);
    UNROLLED for (int i = 0; i < LANES<F>; i++) {
      if (i > 0 && i % 4 == 0 && filled >= maxBits) return false;
      store(output + filled, llrsOfCell(memory.start, measured, i));
      filled += bits[i];
    }
    return true;
  });
  return filled;
}
