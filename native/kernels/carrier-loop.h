// The decision-directed PLL and AGC.
#pragma once
#include "../vectors/floats.h"

struct PllState {
  double phase, frequency, gain;
  double phaseStep, frequencyStep, gainStep;
  double sensitivity, errorEnergy, decisionEnergy, lag, phaseErrorEnergy, sensitivityEnergy;
};

constexpr float CYCLES_PER_RADIAN = 0.15915494f;
constexpr float MAX_MEAN_ERROR = 2;

/** The nearest odd integer up to `outermost`. Adding 3 · 2²³ rounds a float to an even one. */
template <class F> INLINE F nearestOdd(F values, float outermost) {
  return clamped((((values - 1.0f) + 25165824.0f) - 25165824.0f) + 1.0f, -outermost, outermost);
}

/** One part of the nearest point of 8PSK, whose points are half-way between the axes and the diagonals. */
template <class F> INLINE F nearestOfEight(F part, F other) {
  const F size = magnitude(part) > magnitude(other) ? splat<F>(0.9238795f) : splat<F>(0.3826834f);
  return as<float>(as<int32_t>(size) | (as<int32_t>(part) & INT32_MIN));
}

template <class F> INLINE Complex<F> nearestPoint(Complex<F> value, float outermost) {
  if (outermost > 0) return {nearestOdd(value.re, outermost), nearestOdd(value.im, outermost)};
  return {nearestOfEight(value.re, value.im), nearestOfEight(value.im, value.re)};
}

/** Corrects the frequency and the gain after a segment, and correlates its phase error with past ones. */
INLINE void updateLoops(PllState& state, double cycles, double gainError) {
  state.frequency += state.frequencyStep * cycles;
  state.gain += state.gain * state.gainStep * max(-1.0, gainError);
  state.lag += cycles * state.sensitivity;
  state.phaseErrorEnergy += cycles * cycles;
  state.sensitivityEnergy += state.sensitivity * state.sensitivity;
  state.sensitivity += cycles - state.phaseStep * state.sensitivity;
}

/** As WebAssembly converts: a NaN gives zero, and what is too large the nearest integer there is. */
INLINE int32_t truncated(float value) { return value == value ? int32_t(max<double>(INT32_MIN, min<double>(INT32_MAX, value))) : 0; }

template <class F>
static void trackCarrier(const float* input, int count, int segment, PllState* saved, float unit, float outermost, float* output,
                         float* errors) {
  PllState state = *saved;
  const float share = unit * unit / segment;
  const float phaseStep = state.phaseStep * FIXED_ONE;
  // The frequency moves too little within a call to matter within a segment.
  const uint32_t step = -fixedPhase(state.frequency);
  const auto advance = phasors(splat<Like<uint32_t, F>>(LANES<F> * step));
  uint32_t phase = -fixedPhase(state.phase);
  F errorEnergy = {};
  F decisionEnergy = {};
  for (long n = 0; n < count;) {
    const float gain = float(state.gain) / unit;
    auto rotation = phasorRamp<F>(phase, step) * splat<F>(gain);
    Complex<F> correlation = {};
    F errorSum = {};
    for (const long end = n + segment; n < end; n += LANES<F>, rotation = rotation * advance) {
      const auto value = loadComplex<F>(input, n) * rotation;
      const auto point = nearestPoint(value, outermost);
      const auto error = point - value;
      storeComplex(output, n, value * splat<F>(unit));
      correlation = correlation + point.timesConjugate(error);
      errorSum += error.power();
      decisionEnergy += point.power();
      if (errors) storeComplex(errors, n, error.timesConjugate(rotation) * splat<F>(1 / (gain * gain)));
    }
    float cycles = sumOfLanes(correlation.im) * (share * CYCLES_PER_RADIAN);
    const float excess = sumOfLanes(errorSum) / (MAX_MEAN_ERROR * segment);
    if (__builtin_expect(excess > 1, false)) cycles /= excess;
    errorEnergy += errorSum;
    const float frequencyAdvance = float(state.frequency - saved->frequency) * segment * float(FIXED_ONE);
    phase += segment * step - truncated(cycles * phaseStep + frequencyAdvance);
    updateLoops(state, cycles, sumOfLanes(correlation.re) * share);
  }
  state.phase = -double(int32_t(phase)) / FIXED_ONE;
  state.errorEnergy += sumOfLanes(errorEnergy) * unit * unit;
  state.decisionEnergy += sumOfLanes(decisionEnergy) * unit * unit;
  *saved = state;
}

static void runCarrierPll(const float* input, int count, int segment, PllState* state, float unit, float outermost, float* output,
                          int wantsErrors, float* errors) {
  const auto track = segment >= LANES<Vector<float>> ? trackCarrier<Vector<float>> : trackCarrier<Part<float>>;
  track(input, count, segment, state, unit, outermost, output, wantsErrors ? errors : nullptr);
}
