// De-interleavers. They wait on memory, and gain from asking for it ahead of time, which WebAssembly cannot.
#pragma once
#include "../vectors/vectors.h"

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

/** A complex value is moved as one word. */
using Cell = uint64_t;

static int gatherCells(const uint32_t* routes, int count, int phase, const Cell* rows, const int32_t* rowStarts, const float* rowWeights,
                       const float* subcarrierWeights, Cell* cells, float* weights, uint16_t* subcarriers) {
  long n = 0;
  for (long i = 0; i < count; i++) {
    const uint32_t route = routes[i];
    const uint16_t subcarrier = route;
    const uint8_t delay = route >> 16;
    if (int(route >> 24) == phase) continue;
    cells[n] = rows[rowStarts[delay] + subcarrier];
    weights[n] = rowWeights[delay] * subcarrierWeights[subcarrier];
    subcarriers[n++] = subcarrier;
  }
  return n;
}

/** Its result has no meaning. */
static int readColumns(const Cell* cells, const float* weights, int rows, int columns, int pitch, Cell* blockCells, float* blockWeights) {
  constexpr int ROWS_AHEAD = 12;
  for (long row = 0; row < rows; row++) {
    prefetch(cells + (row + ROWS_AHEAD) * pitch, columns * sizeof(Cell));
    prefetch(weights + (row + ROWS_AHEAD) * pitch, columns * sizeof(float));
    for (long column = 0; column < columns; column++) {
      blockCells[column * rows + row] = cells[row * pitch + column];
      blockWeights[column * rows + row] = weights[row * pitch + column];
    }
  }
  return 0;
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
  outputCells[count] = outputCells[0];
  outputWeights[count] = outputWeights[0];
}
