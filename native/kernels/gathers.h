// De-interleavers. They wait on memory, and gain from asking for it ahead of time, which WebAssembly cannot.
#pragma once
#include "samples.h"

constexpr int CACHE_LINE_BYTES = 64;

INLINE void prefetch(const void* first, long bytes) {
  const char* start = static_cast<const char*>(first);
  for (long at = 0; at < bytes; at += CACHE_LINE_BYTES) __builtin_prefetch(start + at);
  __builtin_prefetch(start + bytes - 1);
}

static void gatherBytes(const uint8_t* source, const uint32_t* places, int count, uint8_t* output) {
  for (long n = 0; n < count; n += 4) {
    const auto pairAt = [&](uint64_t two) INLINED { return uint32_t(source[uint32_t(two)] | source[two >> 32] << 8); };
    store(output + n, pairAt(load<uint64_t>(places + n)) | pairAt(load<uint64_t>(places + n + 2)) << 16);
  }
}

static void gatherSkewed(const uint64_t* cells, const int32_t* starts, int runs, int runCells, const uint8_t* picks, int bits,
                         int8_t* output) {
  constexpr int CELL_BITS = 6;
  const auto pick = load<Part<uint8_t>>(picks);
  for (long run = 0; run < runs; run++, output += runCells * bits) {
    const uint64_t* sources[CELL_BITS];
    UNROLLED for (int bit = 0; bit < CELL_BITS; bit++) sources[bit] = cells + starts[CELL_BITS * run + bit];
    inVectors<uint64_t, 2>(runCells, [&](auto words, long n) INLINED {
      using W = decltype(words);
      UNROLLED for (int bit = 0; bit < CELL_BITS; bit++) words |= load<W>(sources[bit] + n) & uint64_t(0xff) << 8 * bit;
      storeParts(output + n * bits, 2 * bits, lookUp(words, repeated<W>(pick)));
    });
  }
}

/** A complex value is moved as one word. */
using Cell = uint64_t;

constexpr float WORD_UNITS = 8192;

static void equaliseToWords(const float* cells, int count, const float* taps, float gainRe, float gainIm, int16_t* words) {
  inVectors<float, 4>(count, [&](auto floats, long k) INLINED {
    using F = decltype(floats);
    const auto [re, im] = loadComplex<F>(cells, k) * loadComplex<F>(taps, k) * splatComplex<F>(gainRe * WORD_UNITS, gainIm * WORD_UNITS);
    const auto toWords = [](F parts) INLINED { return as<uint32_t>(toIntegers(clamped(parts, -32767, 32767))); };
    store(words + 2 * k, (toWords(re) & 0xffff) | toWords(im) << 16);
  });
}

INLINE void wordsToCells(const uint32_t* words, int count, Cell* cells) {
  inVectors<int32_t, 2>(count, [&](auto integers, long n) INLINED {
    const auto parts = widened<decltype(integers)>(reinterpret_cast<const int16_t*>(words + n));
    const auto values = converted<float>(parts >> 16) * (1 / WORD_UNITS);
    if (n + 1 < count) store(cells + n, values);
    else cells[n] = as<Cell>(values)[0];
  });
}

/** So many cells are gathered as words, and then converted together. */
constexpr int GATHERED_CELLS = 256;

static int gatherCells(const uint32_t* routes, int count, int phase, const uint32_t* rows, const int32_t* rowStarts,
                       const float* rowWeights, const float* subcarrierWeights, Cell* cells, float* weights, uint16_t* subcarriers) {
  // The conversion reads a whole part.
  uint32_t words[GATHERED_CELLS + 4] = {};
  long n = 0;
  for (long first = 0; first < count; first += GATHERED_CELLS) {
    const long end = min<long>(count, first + GATHERED_CELLS);
    const long before = n;
    _Pragma("GCC unroll 4") for (long i = first; i < end; i++) {
      const uint32_t route = routes[i];
      const uint16_t subcarrier = route;
      const uint8_t delay = route >> 16;
      if (int(route >> 24) == phase) continue;
      words[n - before] = rows[rowStarts[delay] + subcarrier];
      weights[n] = rowWeights[delay] * subcarrierWeights[subcarrier];
      subcarriers[n++] = subcarrier;
    }
    wordsToCells(words, n - before, cells + before);
  }
  return n;
}

static void permuteCells(const Cell* cells, const float* weights, const uint16_t* order, int shift, int count, Cell* outputCells,
                         float* outputWeights) {
  prefetch(cells, count * sizeof(Cell));
  prefetch(weights, count * sizeof(float));
  for (long q = 0; q < count; q++) {
    // The smaller as unsigned numbers is the one in range.
    const uint32_t from = min<uint32_t>(order[q] + shift, order[q] + shift - count);
    outputCells[q] = cells[from];
    outputWeights[q] = weights[from];
  }
}

static void unpackPermuted(const Cell* packed, const uint16_t* order, int shift, int count, Cell* values, uint32_t* weights) {
  for (long q = 0; q < count; q++) values[q] = packed[min<uint32_t>(order[q] + shift, order[q] + shift - count)];
  inVectors<float, 4>(count, [&](auto floats, long q) INLINED {
    const auto [re, im] = loadComplex<decltype(floats)>(reinterpret_cast<float*>(values), q);
    store(weights + q, as<uint32_t>(re) << 24 | as<uint32_t>(im) << 24 >> 8);
  });
}

static void fillRows(const Cell* packed, const int32_t* places, int first, int count, int filled, int rows, int columns, Cell* block) {
  const int32_t* end = places + first + count;
  prefetch(places + first, count * sizeof(int32_t));
  for (int n = 0; n < min(columns, count); n++) {
    Cell* to = block + long((filled + n) % columns) * rows + (filled + n) / columns;
    if (columns > 1) prefetch(to + rows, (count / columns + 1) * sizeof(Cell));
    for (const int32_t* place = places + first + n; place < end; place += columns) *to++ = packed[*place];
  }
}
