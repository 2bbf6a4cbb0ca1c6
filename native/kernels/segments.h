// A frame as a chain of segments, with a carrier phase that is linear within each.
#pragma once
#include "samples.h"
#include "sums.h"

constexpr int TERMS = 10;
constexpr int TERM_GRID_BITS = 6;
constexpr int MAX_SUMMED = 90;
/** Every known symbol lies on the diagonal. */
constexpr double KNOWN_CYCLES = 0.125;

/** Sums the eight 16-bit terms that a table gives for each derotated symbol. `count` is rounded down to fours. */
INLINE Part<int16_t> sumHarmonics(const float* symbols, int count, float gain, double start, double step, const int16_t* table) {
  Part<int16_t> total = {};
  withOscillator(start, step, gain, max(4, count & ~3), [&](long n, auto rotation) INLINED {
    using F = decltype(rotation.re);
    // Two cells leave the vector at once.
    const auto pairs = as<uint64_t>(gridCell(loadComplex<F>(symbols, n) * rotation, TERM_GRID_BITS) << 3);
    UNROLLED for (int i = 0; i < LANES<F> / 2; i++) {
      total += load<Part<int16_t>>(table + uint32_t(pairs[i])) + load<Part<int16_t>>(table + (pairs[i] >> 32));
    }
  });
  return total;
}

INLINE void sumKnown(const float* symbols, int count, float weight, double start, double step, float* scratch, float* sum) {
  mix(symbols, count, 0, 0, weight, start - KNOWN_CYCLES, step, scratch);
  Part<float> total = {};
  for (int n = 0; n + 2 <= count; n += 2) total += load<Part<float>>(scratch + 2 * n);
  for (int part = 0; part < 2; part++) sum[part] = total[part] + total[part + 2] + (count % 2 ? scratch[2 * count - 2 + part] : 0);
}

static void segmentTerms(const float* symbols, const int32_t* bounds, const uint8_t* known, int segments, const double* phases,
                         float knownWeight, float gain, const int16_t* table, float unit, float* scratch, float* terms) {
  for (long s = 0; s < segments; s++) {
    const float* first = symbols + 2L * bounds[s];
    const int count = bounds[s + 1] - bounds[s];
    const double step = (phases[s] - phases[s + 1]) / count;
    float* row = terms + s * TERMS;
    Part<int16_t> harmonics = {};
    row[0] = row[1] = 0;
    const int skipped = max(0, count - MAX_SUMMED) / 2;
    if (known[s]) sumKnown(first, count, knownWeight, -phases[s], step, scratch, row);
    else harmonics = sumHarmonics(first + 2 * skipped, min(count, MAX_SUMMED), gain, skipped * step - phases[s], step, table);
    store(row + 2, converted<float>(as<int32_t>(zip<0, int16_t>(harmonics, harmonics)) >> 16) * unit);
    store(row + 6, converted<float>(as<int32_t>(zip<1, int16_t>(harmonics, harmonics)) >> 16) * unit);
  }
}

static double dataPower(const float* symbols, const int32_t* bounds, const uint8_t* known, int segments) {
  double total = 0;
  int counted = 0;
  for (int s = 0, from = 0; s <= segments; s++) {
    if (s < segments && !known[s]) continue;
    float energy[2];
    innerProduct(symbols + 2L * from, symbols + 2L * from, bounds[s] - from, energy);
    total += energy[0];
    counted += bounds[s] - from;
    if (s < segments) from = bounds[s + 1];
  }
  return total / counted;
}

static void derotateSegments(const float* symbols, const int32_t* bounds, const uint8_t* known, int segments, const double* phases,
                             float gain, float* output) {
  for (int s = 0; s < segments; s++) {
    if (known[s]) continue;
    const int count = bounds[s + 1] - bounds[s];
    withOscillator(-phases[s], (phases[s] - phases[s + 1]) / count, gain, count, [&](long n, auto rotation) INLINED {
      storeComplex(output, n, loadComplex<decltype(rotation.re)>(symbols, bounds[s] + n) * rotation);
    });
    output += 2L * count;
  }
}
