import { complexAt, COMPLEX_BYTES, Float32Pointer, foldHalves, multiplyAdd } from "./simd";

const ONE_SAMPLE: f64 = 4294967296.0;

// @inline
function dotProduct(samples: usize, taps: usize, bytes: usize): v128 {
  let even = f32x4.splat(0);
  let odd = f32x4.splat(0);
  let at: usize = 0;
  do {
    even = multiplyAdd(v128.load(samples + at), v128.load(taps + at), even);
    odd = multiplyAdd(v128.load(samples + at, 16), v128.load(taps + at, 16), odd);
    at += 32;
  } while (at < bytes);
  return foldHalves(f32x4.add(even, odd));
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
  for (let n = 0; n < count; n++) {
    const row = usize((u64(u32(position)) * u64(phases) + 0x80000000) >> 32);
    const sum = dotProduct(complexAt(input, i32(position >> 32)), bank + row * rowBytes, rowBytes);
    v128.store64_lane(complexAt(output, n), sum, 0);
    position += fixedStep;
  }
}
