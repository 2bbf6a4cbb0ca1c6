// Burst detection, spreading and despreading.
import {
  addProducts,
  complexAt,
  Float32Pointer,
  imaginaryParts,
  loadImaginary,
  loadReal,
  multiplyAdd,
  realParts,
  storeComplex,
  subtractProducts,
  swapParts,
} from "../simd";

/** The powers of the four complex values in two vectors that hold the squares of their parts. */
// @inline
function addParts(early: v128, late: v128): v128 {
  return f32x4.add(realParts(early, late), imaginaryParts(early, late));
}

/**
 * As `correlate`, but the pattern is cut into segments whose powers are added, which tolerates a CFO.
 * scores[n] is that sum over the energy of the values that it was taken from. Noise alone scores about 1.
 */
export function scoreSegments(
  values: Float32Pointer,
  count: i32,
  pattern: Float32Pointer,
  segments: i32,
  segmentLength: i32,
  stride: i32,
  scores: Float32Pointer,
): void {
  const signs = f32x4(1, -1, 1, -1);
  let n = 0;
  do {
    let powers = f32x4.splat(0);
    let earlyEnergy = f32x4.splat(1e-30);
    let lateEnergy = earlyEnergy;
    let at = complexAt(values, n);
    let tap = pattern;
    do {
      let earlyByRe = f32x4.splat(0);
      let earlyByIm = earlyByRe;
      let lateByRe = earlyByRe;
      let lateByIm = earlyByRe;
      const end = complexAt(tap, segmentLength);
      do {
        const early = v128.load(at);
        const late = v128.load(at, 16);
        earlyByRe = multiplyAdd(early, v128.load32_splat(tap), earlyByRe);
        lateByRe = multiplyAdd(late, v128.load32_splat(tap), lateByRe);
        earlyByIm = multiplyAdd(early, v128.load32_splat(tap, 4), earlyByIm);
        lateByIm = multiplyAdd(late, v128.load32_splat(tap, 4), lateByIm);
        earlyEnergy = multiplyAdd(early, early, earlyEnergy);
        lateEnergy = multiplyAdd(late, late, lateEnergy);
        at = complexAt(at, stride);
        tap = complexAt(tap, 1);
      } while (tap < end);
      const earlySum = multiplyAdd(swapParts(earlyByIm), signs, earlyByRe);
      const lateSum = multiplyAdd(swapParts(lateByIm), signs, lateByRe);
      powers = f32x4.add(powers, addParts(f32x4.mul(earlySum, earlySum), f32x4.mul(lateSum, lateSum)));
    } while (tap < complexAt(pattern, segments * segmentLength));
    v128.store(scores + 4 * usize(n), f32x4.div(powers, addParts(earlyEnergy, lateEnergy)));
    n += 4;
  } while (n < count);
}

/** output[n] = a[n] + (re + j·im) · b[n]. May work in place, with `b` ahead of `output`. */
export function addScaled(
  a: Float32Pointer,
  b: Float32Pointer,
  re: f32,
  im: f32,
  count: i32,
  output: Float32Pointer,
): void {
  const along = f32x4.splat(re);
  const across = f32x4.mul(f32x4.splat(im), f32x4(-1, 1, -1, 1));
  let n = 0;
  do {
    const value = v128.load(complexAt(b, n));
    const sum = multiplyAdd(swapParts(value), across, multiplyAdd(value, along, v128.load(complexAt(a, n))));
    if (n + 1 < count) v128.store(complexAt(output, n), sum);
    else v128.store64_lane(complexAt(output, n), sum, 0);
    n += 2;
  } while (n < count);
}

/** output[s] = Σ chips[s · length + k] · conj(code[k]), over k below `length`, which is even. */
export function despread(
  chips: Float32Pointer,
  code: Float32Pointer,
  length: i32,
  symbols: i32,
  output: Float32Pointer,
): void {
  do {
    let along = f32x4.splat(0);
    let across = along;
    let tap = code;
    const end = complexAt(chips, length);
    do {
      along = multiplyAdd(v128.load(chips), v128.load(tap), along);
      across = multiplyAdd(swapParts(v128.load(chips)), v128.load(tap), across);
      chips += 16;
      tap += 16;
    } while (chips < end);
    const halves = addParts(along, f32x4.mul(across, f32x4(1, -1, 1, -1)));
    v128.store64_lane(output, addParts(halves, halves), 0);
    output += 8;
  } while (--symbols > 0);
}

/** −x⁴ / |x|²: four times the angle of a QPSK symbol, and only the square of its size, which is less sensitive to noise. */
export function fourthPowers(symbols: Float32Pointer, count: i32, output: Float32Pointer): void {
  let n = 0;
  do {
    const re = loadReal(complexAt(symbols, n));
    const im = loadImaginary(complexAt(symbols, n));
    const squareRe = subtractProducts(re, re, im, im);
    const squareIm = addProducts(re, im, re, im);
    const scale = f32x4.div(f32x4.splat(-1), f32x4.add(addProducts(re, re, im, im), f32x4.splat(1e-30)));
    const fourthRe = subtractProducts(squareRe, squareRe, squareIm, squareIm);
    const fourthIm = addProducts(squareRe, squareIm, squareRe, squareIm);
    storeComplex(complexAt(output, n), f32x4.mul(fourthRe, scale), f32x4.mul(fourthIm, scale));
    n += 4;
  } while (n < count);
}

/** Each part of each symbol, times `gain` and kept within ±1: a decision that is soft near zero. */
export function softDecisions(symbols: Float32Pointer, count: i32, gain: f32, output: Float32Pointer): void {
  let n = 0;
  do {
    const scaled = f32x4.mul(v128.load(complexAt(symbols, n)), f32x4.splat(gain));
    v128.store(complexAt(output, n), f32x4.pmin(f32x4.splat(1), f32x4.pmax(f32x4.splat(-1), scaled)));
    n += 2;
  } while (n < count);
}

/**
 * Spreads a run of symbols on each of two branches by a real code, and scrambles the sum. Each symbol of `symbols` is
 * I and Q, and `codes` has their chips in turn: `length` of them, which is even, for each of `period` symbols in a row.
 */
export function spreadBranches(
  symbols: Float32Pointer,
  count: i32,
  codes: Float32Pointer,
  length: i32,
  period: i32,
  scrambling: Float32Pointer,
  chips: Float32Pointer,
): void {
  for (let n = 0; n < count; n++) {
    const symbol = v128.load64_splat(complexAt(symbols, n));
    let code = complexAt(codes, (n % period) * length);
    const end = complexAt(chips, length);
    do {
      const pair = f32x4.mul(symbol, v128.load(code));
      const scrambler = v128.load(scrambling);
      const across = f32x4.mul(f32x4.shuffle(scrambler, scrambler, 1, 1, 3, 3), f32x4(-1, 1, -1, 1));
      const along = f32x4.shuffle(scrambler, scrambler, 0, 0, 2, 2);
      v128.store(chips, addProducts(pair, along, swapParts(pair), across));
      code += 16;
      scrambling += 16;
      chips += 16;
    } while (chips < end);
  }
}
