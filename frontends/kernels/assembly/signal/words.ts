// From samples as the radio gave them to the sixteen-bit words that the filters take, in one pass.
import {
  addProducts,
  complexAt,
  cosine,
  fixedPhase,
  Float32Pointer,
  Int16Pointer,
  loadImaginary,
  loadReal,
  maxLane,
  NCO_RUN_SAMPLES,
  phaseRamp,
  pinned,
  sine,
  subtractProducts,
  sumLanes,
  toIntegers,
  ValuePointer,
} from "../simd";

/** The types of value, as dsp/samples/sample-format.ts numbers them. */
const FLOAT32 = 0;
const INT16 = 1;
const INT8 = 2;
const UINT8 = 3;

/** The I values (part 0) or the Q values (part 1) of four samples from number n on, in the input's own units. */
// @inline
function partsAt(input: usize, type: i32, n: i32, part: i32): v128 {
  if (type === FLOAT32)
    return part === 0 ? loadReal(complexAt(input, n)) : loadImaginary(complexAt(input, n));
  const at = input + usize(n) * (type === INT16 ? 4 : 2);
  const pairs = type === INT16 ? v128.load(at) : type === INT8 ? v128.load8x8_s(at) : v128.load8x8_u(at);
  return f32x4.convert_i32x4_s(i32x4.shr_s(part === 0 ? i32x4.shl(pairs, 16) : pairs, 16));
}

// @inline
function mixOfType(
  input: usize,
  type: i32,
  count: i32,
  zeroRe: f32,
  zeroIm: f32,
  gain: f32,
  start: i32,
  step: i32,
  re: usize,
  im: usize,
  levels: usize,
): void {
  const stepCos = pinned(cosine(i32x4.splat(4 * step)));
  const stepSin = pinned(sine(i32x4.splat(4 * step)));
  let energies = f32x4.splat(0);
  let peaks = energies;
  // These are counted a pass late, so that the last four can be left out if they are not all samples.
  let powers = energies;
  let n = 0;
  do {
    const end = min(count, n + NCO_RUN_SAMPLES);
    const phases = phaseRamp(start + n * step, step);
    let cos = f32x4.mul(cosine(phases), f32x4.splat(gain));
    let sin = f32x4.mul(sine(phases), f32x4.splat(gain));
    do {
      const i = f32x4.sub(partsAt(input, type, n, 0), f32x4.splat(zeroRe));
      const q = f32x4.sub(partsAt(input, type, n, 1), f32x4.splat(zeroIm));
      const mixedI = subtractProducts(i, cos, q, sin);
      const mixedQ = addProducts(i, sin, q, cos);
      const words = i16x8.narrow_i32x4_s(toIntegers(mixedI), toIntegers(mixedQ));
      v128.store64_lane(re + 2 * n, words, 0);
      v128.store64_lane(im + 2 * n, words, 1);
      energies = f32x4.add(energies, powers);
      peaks = f32x4.pmax(peaks, powers);
      powers = addProducts(mixedI, mixedI, mixedQ, mixedQ);
      const nextCos = subtractProducts(cos, stepCos, sin, stepSin);
      sin = addProducts(cos, stepSin, sin, stepCos);
      cos = nextCos;
      n += 4;
    } while (n < end);
  } while (n < count);
  if (count % 4 === 0 && count > 0) {
    energies = f32x4.add(energies, powers);
    peaks = f32x4.pmax(peaks, powers);
  }
  store<f32>(levels, load<f32>(levels) + sumLanes(energies));
  store<f32>(levels, max(load<f32>(levels, 4), maxLane(peaks)), 4);
}

/**
 * Does what a conversion, `mix` and `splitToWords` do. `zero` and `gain` are in the input's own units. Over the whole
 * fours of samples, it adds the output's energy to levels[0], and raises levels[1] to its greatest power.
 */
export function mixToWords(
  input: ValuePointer,
  type: i32,
  count: i32,
  zeroRe: f32,
  zeroIm: f32,
  gain: f32,
  startCycles: f64,
  cyclesPerSample: f64,
  re: Int16Pointer,
  im: Int16Pointer,
  levels: Float32Pointer,
): void {
  const start = fixedPhase(startCycles);
  const step = fixedPhase(cyclesPerSample);
  if (type === FLOAT32) mixOfType(input, FLOAT32, count, zeroRe, zeroIm, gain, start, step, re, im, levels);
  else if (type === INT16) mixOfType(input, INT16, count, zeroRe, zeroIm, gain, start, step, re, im, levels);
  else if (type === INT8) mixOfType(input, INT8, count, zeroRe, zeroIm, gain, start, step, re, im, levels);
  else mixOfType(input, UINT8, count, zeroRe, zeroIm, gain, start, step, re, im, levels);
}
