import {
  addProducts,
  complexAt,
  COMPLEX_BYTES,
  Float32Pointer,
  foldHalves,
  imaginaryParts,
  Int16Pointer,
  realParts,
} from "./simd";

const ONE_SAMPLE: f64 = 4294967296.0;

/** Positions are fixed-point, with 32 bits each side. The fraction picks the nearest row of the bank. */
// @inline
function rowAt(position: u64, phases: i32): usize {
  return usize((u64(u32(position)) * u64(phases) + 0x80000000) >> 32);
}

// @inline
function dotProduct(samples: usize, taps: usize, bytes: usize): v128 {
  let sum = f32x4.splat(0);
  let at: usize = 0;
  do {
    const x = samples + at;
    const h = taps + at;
    sum = f32x4.add(sum, addProducts(v128.load(x), v128.load(h), v128.load(x, 16), v128.load(h, 16)));
    at += 32;
  } while (at < bytes);
  return foldHalves(sum);
}

/**
 * A polyphase filter that computes only the outputs wanted: output n starts at input position start + n · step.
 * The bank has phases + 1 rows of tapCount taps (a multiple of four), each tap stored twice.
 */
export function resample(
  input: Float32Pointer,
  start: f64,
  step: f64,
  bank: Float32Pointer,
  tapCount: i32,
  phases: i32,
  count: i32,
  output: Float32Pointer,
): void {
  const rowBytes = usize(tapCount) * COMPLEX_BYTES;
  const fixedStep = u64(nearest(step * ONE_SAMPLE));
  let position = u64(nearest(start * ONE_SAMPLE));
  let n = 0;
  do {
    const row = rowAt(position, phases);
    const sum = dotProduct(complexAt(input, i32(position >> 32)), bank + row * rowBytes, rowBytes);
    v128.store64_lane(complexAt(output, n), sum, 0);
    position += fixedStep;
    n++;
  } while (n < count);
}

/** Adding 1.5 · 2²³ rounds a float and leaves the integer in its low bits. */
// @inline
function toInteger(values: v128, gain: f32): v128 {
  const magic = f32x4.splat(12582912.0);
  return i32x4.sub(f32x4.add(f32x4.mul(values, f32x4.splat(gain)), magic), magic);
}

/** Scales samples to sixteen bits, with saturation, and parts I from Q. */
export function splitToWords(
  input: Float32Pointer,
  count: i32,
  gain: f32,
  re: Int16Pointer,
  im: Int16Pointer,
): void {
  let n = 0;
  do {
    const first = v128.load(complexAt(input, n));
    const second = v128.load(complexAt(input, n), 16);
    const words = i16x8.narrow_i32x4_s(
      toInteger(realParts(first, second), gain),
      toInteger(imaginaryParts(first, second), gain),
    );
    v128.store64_lane(re + 2 * n, words, 0);
    v128.store64_lane(im + 2 * n, words, 1);
    n += 4;
  } while (n < count);
}

/** As `resample`, on such words: eight taps to an instruction. tapCount is a multiple of eight, at least sixteen. */
export function resampleWords(
  re: Int16Pointer,
  im: Int16Pointer,
  start: f64,
  step: f64,
  bank: Int16Pointer,
  tapCount: i32,
  phases: i32,
  gain: f32,
  count: i32,
  output: Float32Pointer,
): void {
  const rowBytes = usize(tapCount) * 2;
  const fixedStep = u64(nearest(step * ONE_SAMPLE));
  const end = complexAt(output, count);
  let position = u64(nearest(start * ONE_SAMPLE));
  do {
    const taps = bank + rowAt(position, phases) * rowBytes;
    const x = re + 2 * usize(position >> 32);
    const y = im + 2 * usize(position >> 32);
    let sumRe = i32x4.dot_i16x8_s(v128.load(x), v128.load(taps));
    let sumIm = i32x4.dot_i16x8_s(v128.load(y), v128.load(taps));
    let at: usize = 16;
    do {
      const eight = v128.load(taps + at);
      sumRe = i32x4.add(sumRe, i32x4.dot_i16x8_s(v128.load(x + at), eight));
      sumIm = i32x4.add(sumIm, i32x4.dot_i16x8_s(v128.load(y + at), eight));
      at += 16;
    } while (at < rowBytes);
    const pairs = i32x4.add(i32x4.shuffle(sumRe, sumIm, 0, 4, 1, 5), i32x4.shuffle(sumRe, sumIm, 2, 6, 3, 7));
    v128.store64_lane(output, f32x4.mul(foldHalves(f32x4.convert_i32x4_s(pairs)), f32x4.splat(gain)), 0);
    position += fixedStep;
    output += COMPLEX_BYTES;
  } while (output < end);
}
