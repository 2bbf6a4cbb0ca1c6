// The decision-directed PLL and AGC of families/single-carrier/pilotless/carrier-loop.ts.
import {
  addProducts,
  complexAt,
  cosine,
  fixedPhase,
  Float32Pointer,
  Float64Pointer,
  imaginaryParts,
  phaseRamp,
  pinned,
  realParts,
  sine,
  storeComplex,
  subtractProducts,
  sumLanes,
} from "../simd";

/** Byte offsets in `state`: the PLL's state, its settings, and the sums that it accumulates. */
const PHASE = 0;
const FREQUENCY = 8;
const GAIN = 16;
const PHASE_STEP = 24;
const FREQUENCY_STEP = 32;
const GAIN_STEP = 40;
const SENSITIVITY = 48;
const ERROR_ENERGY = 56;
const DECISION_ENERGY = 64;
const LAG = 72;
const PHASE_ERROR_ENERGY = 80;
const SENSITIVITY_ENERGY = 88;

const CYCLES_PER_RADIAN: f32 = 0.15915494;
const FIXED_CYCLE: f32 = 4294967296.0;
/** Within the grid no symbol's error has more energy than this. A segment with more was hit by an impulse, and counts for less. */
const MAX_MEAN_ERROR: f32 = 2;

// @inline
function add(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

/** The nearest odd integer up to `outermost`. Adding 3 · 2²³ rounds a float to an even one. */
// @inline
function nearestOdd(values: v128, outermost: v128): v128 {
  const rounder = f32x4.splat(25165824.0);
  const even = f32x4.sub(f32x4.add(f32x4.sub(values, f32x4.splat(1)), rounder), rounder);
  return f32x4.pmin(outermost, f32x4.pmax(f32x4.neg(outermost), f32x4.add(even, f32x4.splat(1))));
}

/** One part of the nearest point of 8PSK, whose points are half-way between the axes and the diagonals. */
// @inline
function nearestOfEight(part: v128, other: v128): v128 {
  const isMajor = f32x4.gt(f32x4.abs(part), f32x4.abs(other));
  const size = v128.bitselect(f32x4.splat(0.9238795), f32x4.splat(0.3826834), isMajor);
  return v128.or(size, v128.and(part, i32x4.splat(1 << 31)));
}

/** Correlates the phase error with past errors. A positive sum means that a wider loop bandwidth would do better. */
// @inline
function updateGradient(state: usize, error: f64): void {
  const sensitivity = load<f64>(state, SENSITIVITY);
  add(state + LAG, error * sensitivity);
  add(state + PHASE_ERROR_ENERGY, error * error);
  add(state + SENSITIVITY_ENERGY, sensitivity * sensitivity);
  store<f64>(state, sensitivity - load<f64>(state, PHASE_STEP) * sensitivity + error, SENSITIVITY);
}

/**
 * Takes the carrier's phase and gain off the symbols, and corrects both by the nearest points after each `segment`,
 * a multiple of four that divides `count`. The points are the odd multiples of `unit` up to `outermost` of them, or 8PSK's
 * if that is zero. If `wantsErrors`, `errors` gets each decision error, referred to the input.
 */
export function runCarrierPll(
  input: Float32Pointer,
  count: i32,
  segment: i32,
  state: Float64Pointer,
  unit: f32,
  outermost: f32,
  output: Float32Pointer,
  wantsErrors: i32,
  errors: Float32Pointer,
): void {
  const share = (unit * unit) / f32(segment);
  const phaseStep = f32(load<f64>(state, PHASE_STEP)) * FIXED_CYCLE;
  // The frequency moves too little within a call to matter within a segment.
  const step = -fixedPhase(load<f64>(state, FREQUENCY));
  const stepCos = pinned(cosine(i32x4.splat(4 * step)));
  const stepSin = pinned(sine(i32x4.splat(4 * step)));
  const firstFrequency = load<f64>(state, FREQUENCY);
  let phase = -fixedPhase(load<f64>(state, PHASE));
  let errorEnergy = f32x4.splat(0);
  let decisionEnergy = f32x4.splat(0);
  let n = 0;
  do {
    const gain = f32(load<f64>(state, GAIN)) / unit;
    let cos = f32x4.mul(cosine(phaseRamp(phase, step)), f32x4.splat(gain));
    let sin = f32x4.mul(sine(phaseRamp(phase, step)), f32x4.splat(gain));
    let inPhase = f32x4.splat(0);
    let quadrature = f32x4.splat(0);
    let errorSum = f32x4.splat(0);
    const end = n + segment;
    do {
      const first = v128.load(complexAt(input, n));
      const second = v128.load(complexAt(input, n), 16);
      const re = subtractProducts(realParts(first, second), cos, imaginaryParts(first, second), sin);
      const im = addProducts(realParts(first, second), sin, imaginaryParts(first, second), cos);
      storeComplex(complexAt(output, n), f32x4.mul(re, f32x4.splat(unit)), f32x4.mul(im, f32x4.splat(unit)));
      const pointRe = outermost > 0 ? nearestOdd(re, f32x4.splat(outermost)) : nearestOfEight(re, im);
      const pointIm = outermost > 0 ? nearestOdd(im, f32x4.splat(outermost)) : nearestOfEight(im, re);
      const errorRe = f32x4.sub(pointRe, re);
      const errorIm = f32x4.sub(pointIm, im);
      inPhase = f32x4.add(inPhase, addProducts(errorRe, pointRe, errorIm, pointIm));
      quadrature = f32x4.add(quadrature, subtractProducts(errorRe, pointIm, errorIm, pointRe));
      errorSum = f32x4.add(errorSum, addProducts(errorRe, errorRe, errorIm, errorIm));
      decisionEnergy = f32x4.add(decisionEnergy, addProducts(pointRe, pointRe, pointIm, pointIm));
      if (wantsErrors) {
        const inversePower = f32x4.splat(f32(1) / (gain * gain));
        const backRe = f32x4.mul(addProducts(errorRe, cos, errorIm, sin), inversePower);
        const backIm = f32x4.mul(subtractProducts(errorIm, cos, errorRe, sin), inversePower);
        storeComplex(complexAt(errors, n), backRe, backIm);
      }
      const nextCos = subtractProducts(cos, stepCos, sin, stepSin);
      sin = addProducts(cos, stepSin, sin, stepCos);
      cos = nextCos;
      n += 4;
    } while (n < end);
    let cycles = sumLanes(quadrature) * share * CYCLES_PER_RADIAN;
    const excess = sumLanes(errorSum) / (MAX_MEAN_ERROR * f32(segment));
    if (excess > 1) cycles /= excess;
    errorEnergy = f32x4.add(errorEnergy, errorSum);
    const frequencyAdvance = f32(load<f64>(state, FREQUENCY) - firstFrequency) * f32(segment) * FIXED_CYCLE;
    phase += segment * step - i32(cycles * phaseStep + frequencyAdvance);
    const gainError = sumLanes(inPhase) * share;
    add(state + FREQUENCY, load<f64>(state, FREQUENCY_STEP) * cycles);
    const gainStep = load<f64>(state, GAIN) * load<f64>(state, GAIN_STEP);
    add(state + GAIN, gainStep * (gainError > -1 ? gainError : -1));
    updateGradient(state, cycles);
  } while (n < count);
  store<f64>(state, -f64(phase) / FIXED_CYCLE, PHASE);
  add(state + ERROR_ENERGY, sumLanes(errorEnergy) * unit * unit);
  add(state + DECISION_ENERGY, sumLanes(decisionEnergy) * unit * unit);
}
