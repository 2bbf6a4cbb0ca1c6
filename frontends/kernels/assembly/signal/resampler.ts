// Polyphase FIR resamplers, in floats and in 16-bit integers.
import {
  addProducts,
  COMPLEX_BYTES,
  complexAt,
  Float32Pointer,
  foldHalves,
  Int16Pointer,
  loadImaginary,
  loadReal,
  pinnedInteger,
  toIntegers,
} from "../simd";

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
  const fixedStep = pinnedInteger(u64(nearest(step * ONE_SAMPLE)));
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

/** Four samples' I and then their Q. */
// @inline
function fourWords(input: usize, gain: f32): v128 {
  return i16x8.narrow_i32x4_s(
    toIntegers(f32x4.mul(loadReal(input), f32x4.splat(gain))),
    toIntegers(f32x4.mul(loadImaginary(input), f32x4.splat(gain))),
  );
}

/** Scales samples to sixteen bits, with saturation, and separates I from Q. */
export function splitToWords(
  input: Float32Pointer,
  count: i32,
  gain: f32,
  re: Int16Pointer,
  im: Int16Pointer,
): void {
  let n = 0;
  do {
    const early = fourWords(complexAt(input, n), gain);
    const late = fourWords(complexAt(input, n + 4), gain);
    v128.store(re + 2 * n, i64x2.shuffle(early, late, 0, 2));
    v128.store(im + 2 * n, i64x2.shuffle(early, late, 1, 3));
    n += 8;
  } while (n < count);
}

/** Sixteen taps' products, in four sums. */
// @inline
function sixteenTaps(words: usize, taps: usize): v128 {
  const early = i32x4.dot_i16x8_s(v128.load(words), v128.load(taps));
  return i32x4.add(early, i32x4.dot_i16x8_s(v128.load(words, 16), v128.load(taps, 16)));
}

/** One output, as two complex values that are still to be added. */
// @inline
function filterWords(x: usize, y: usize, taps: usize, rowBytes: usize): v128 {
  let re = sixteenTaps(x, taps);
  let im = sixteenTaps(y, taps);
  if (rowBytes >= 64) {
    re = i32x4.add(re, sixteenTaps(x + 32, taps + 32));
    im = i32x4.add(im, sixteenTaps(y + 32, taps + 32));
  }
  if (rowBytes >= 96) {
    let at: usize = 64;
    do {
      re = i32x4.add(re, sixteenTaps(x + at, taps + at));
      im = i32x4.add(im, sixteenTaps(y + at, taps + at));
      at += 32;
    } while (rowBytes >= 128 && at + 32 <= rowBytes);
  }
  if (rowBytes & 16) {
    const last = v128.load(taps + rowBytes - 16);
    re = i32x4.add(re, i32x4.dot_i16x8_s(v128.load(x + rowBytes - 16), last));
    im = i32x4.add(im, i32x4.dot_i16x8_s(v128.load(y + rowBytes - 16), last));
  }
  return i32x4.add(i32x4.shuffle(re, im, 0, 4, 1, 5), i32x4.shuffle(re, im, 2, 6, 3, 7));
}

/** `position` is of I's first tap, counted in words from address zero, and Q is `gap` bytes after I. */
// @inline
function filterAll(
  position: u64,
  step: u64,
  gap: usize,
  bank: usize,
  rowBytes: usize,
  phases: i32,
  gain: f32,
  output: usize,
  end: usize,
): void {
  do {
    const x = usize(position >> 32) * 2;
    const early = filterWords(x, x + gap, bank + rowAt(position, phases) * rowBytes, rowBytes);
    position += step;
    const next = usize(position >> 32) * 2;
    const late = filterWords(next, next + gap, bank + rowAt(position, phases) * rowBytes, rowBytes);
    position += step;
    const sums = i32x4.add(i64x2.shuffle(early, late, 0, 2), i64x2.shuffle(early, late, 1, 3));
    v128.store(output, f32x4.mul(f32x4.convert_i32x4_s(sums), f32x4.splat(gain)));
    output += 2 * COMPLEX_BYTES;
  } while (output < end);
}

/**
 * As `resample`, on such words: eight taps to an instruction, and two outputs at a time. tapCount is a multiple of
 * eight, at least sixteen. The usual counts have a loop each, with its taps unrolled.
 */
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
  const stride = pinnedInteger(u64(nearest(step * ONE_SAMPLE)));
  const first = u64(nearest(start * ONE_SAMPLE)) + (u64(re) << 31);
  const end = complexAt(output, count);
  if (tapCount === 16) filterAll(first, stride, im - re, bank, 32, phases, gain, output, end);
  else if (tapCount === 24) filterAll(first, stride, im - re, bank, 48, phases, gain, output, end);
  else if (tapCount === 32) filterAll(first, stride, im - re, bank, 64, phases, gain, output, end);
  else if (tapCount === 40) filterAll(first, stride, im - re, bank, 80, phases, gain, output, end);
  else if (tapCount === 48) filterAll(first, stride, im - re, bank, 96, phases, gain, output, end);
  else filterAll(first, stride, im - re, bank, 2 * usize(tapCount), phases, gain, output, end);
}
