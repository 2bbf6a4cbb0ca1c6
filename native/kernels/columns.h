// Bytes from rows to columns.
#pragma once
#include "../vectors/vectors.h"

/** Rounds `count` up to whole parts. */
INLINE void copyBytes(const int8_t* bytes, int count, int8_t* output) {
  inVectors<int8_t, PART_BYTES>(count, [&](auto vector, long i) INLINED { store(output + i, load<decltype(vector)>(bytes + i)); });
}

/** output[c · pitch + r] = input[r · columns + c]. Each column is written in whole parts. */
static void transposeBytes(const int8_t* input, int rows, long columns, int8_t* output, long pitch) {
  inVectors<int8_t, PART_BYTES>(rows, [&](auto bytes, long top) INLINED {
    using B = decltype(bytes);
    for (long left = 0; left < columns; left += PART_BYTES) {
      B tile[PART_BYTES];
      UNROLLED for (int r = 0; r < PART_BYTES; r++) {
        const long row = PARTS<B> == 1 ? min<long>(top + r, rows - 1) : top + r;
        tile[r] = loadParts<B>(input + row * columns + left, PART_BYTES * columns);
      }
      interleave(tile);
      UNROLLED for (int c = 0; c < PART_BYTES; c++) {
        if (left + c < columns) store(output + (left + c) * pitch + top, tile[c]);
      }
    }
  });
}

static void untwistColumns(const int8_t* input, int rows, int rowBytes, int columns, const int32_t* places, const int32_t* twists,
                           int8_t* scratch, int8_t* output) {
  const long pitch = rows + PART_BYTES;
  transposeBytes(input, rows, rowBytes, scratch, pitch);
  for (long c = 0; c < columns; c++) {
    const int8_t* column = scratch + places[c] * pitch;
    copyBytes(column + twists[c], rows - twists[c], output + c * rows);
    copyBytes(column, twists[c], output + (c + 1) * rows - twists[c]);
  }
}
