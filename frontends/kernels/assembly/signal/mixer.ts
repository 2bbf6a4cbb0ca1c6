// The numerically controlled oscillator (NCO), and rotation by multiples of 90°.
import {
  addProducts,
  complexAt,
  cosine,
  fixedPhase,
  Float32Pointer,
  loadImaginary,
  loadReal,
  NCO_RUN_SAMPLES,
  phaseRamp,
  pinned,
  sine,
  storeComplex,
  subtractProducts,
  Uint8Pointer,
} from "../simd";

/** The NCO: output[n] = gain · (input[n] − dc) · exp(2πj(startCycles + n · cyclesPerSample)). May work in place. */
export function mix(
  input: Float32Pointer,
  count: i32,
  dcRe: f32,
  dcIm: f32,
  gain: f32,
  startCycles: f64,
  cyclesPerSample: f64,
  output: Float32Pointer,
): void {
  const start = fixedPhase(startCycles);
  const step = fixedPhase(cyclesPerSample);
  const stepCos = pinned(cosine(i32x4.splat(4 * step)));
  const stepSin = pinned(sine(i32x4.splat(4 * step)));
  let n = 0;
  do {
    const end = min(count, n + NCO_RUN_SAMPLES);
    const phases = phaseRamp(start + n * step, step);
    let cos = f32x4.mul(cosine(phases), f32x4.splat(gain));
    let sin = f32x4.mul(sine(phases), f32x4.splat(gain));
    do {
      const re = f32x4.sub(loadReal(complexAt(input, n)), f32x4.splat(dcRe));
      const im = f32x4.sub(loadImaginary(complexAt(input, n)), f32x4.splat(dcIm));
      storeComplex(complexAt(output, n), subtractProducts(re, cos, im, sin), addProducts(re, sin, im, cos));
      const nextCos = subtractProducts(cos, stepCos, sin, stepSin);
      sin = addProducts(cos, stepSin, sin, stepCos);
      cos = nextCos;
      n += 4;
    } while (n < end);
  } while (n < count);
}

/** Derotates each value by its own multiple of 90°, after conjugating it if `conjugate` is 1. */
export function derotateQuadrants(
  input: Float32Pointer,
  count: i32,
  quadrants: Uint8Pointer,
  conjugate: i32,
  output: Float32Pointer,
): void {
  const mirror = i32x4.splat(conjugate << 31);
  let n = 0;
  do {
    const re = loadReal(complexAt(input, n));
    const im = v128.xor(loadImaginary(complexAt(input, n)), mirror);
    const quarters = i32x4.extend_low_i16x8_u(v128.load8x8_u(quadrants + usize(n)));
    // Dividing by j swaps the parts and negates the new imaginary one; dividing by −1 negates both.
    const quarterSign = i32x4.shl(quarters, 31);
    const halfSign = i32x4.shl(i32x4.shr_u(quarters, 1), 31);
    const swap = v128.and(v128.xor(re, im), i32x4.shr_s(quarterSign, 31));
    const rotatedRe = v128.xor(v128.xor(re, swap), halfSign);
    const rotatedIm = v128.xor(v128.xor(im, swap), v128.xor(halfSign, quarterSign));
    storeComplex(complexAt(output, n), rotatedRe, rotatedIm);
    n += 4;
  } while (n < count);
}
