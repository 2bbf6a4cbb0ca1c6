// Stockham's autosort FFT: radix-4 passes between two buffers, with no bit reversal.
import { addProducts, complexAt, COMPLEX_BYTES, Float32Pointer, swapParts, VECTOR_BYTES } from "./simd";

/** The twiddle's real part in both lanes of a complex value. */
// @inline
function cosines(twiddles: v128): v128 {
  return f32x4.shuffle(twiddles, twiddles, 0, 0, 2, 2);
}

/** Its imaginary part, signed so that it multiplies a value whose parts are swapped. */
// @inline
function sines(twiddles: v128): v128 {
  return f32x4.mul(f32x4.shuffle(twiddles, twiddles, 1, 1, 3, 3), f32x4(-1, 1, -1, 1));
}

// @inline
function twiddled(value: v128, twiddles: v128): v128 {
  return addProducts(value, cosines(twiddles), swapParts(value), sines(twiddles));
}

// @inline
function twiddlePair(table: usize, first: i32, second: i32): v128 {
  return v128.load64_lane(complexAt(table, second), v128.load64_zero(complexAt(table, first)), 1);
}

// @inline
function storeOutput(address: usize, value: v128, scattered: bool): void {
  if (scattered) {
    v128.store64_lane(address, value, 0);
    v128.store64_lane(address + 4 * COMPLEX_BYTES, value, 1);
  } else {
    v128.store(address, value);
  }
}

/** Two butterflies at once. Gaps are the bytes between a butterfly's four inputs, and its four outputs. */
// @inline
function butterflies(
  from: usize,
  fromGap: usize,
  to: usize,
  toGap: usize,
  w1: v128,
  w2: v128,
  w3: v128,
  quarterTurn: v128,
  scattered: bool,
): void {
  const a = v128.load(from);
  const b = v128.load(from + fromGap);
  const c = v128.load(from + 2 * fromGap);
  const d = v128.load(from + 3 * fromGap);
  const evenSum = f32x4.add(a, c);
  const evenDifference = f32x4.sub(a, c);
  const oddSum = f32x4.add(b, d);
  const oddDifference = turned(f32x4.sub(b, d), quarterTurn);
  storeOutput(to, f32x4.add(evenSum, oddSum), scattered);
  storeOutput(to + toGap, twiddled(f32x4.add(evenDifference, oddDifference), w1), scattered);
  storeOutput(to + 2 * toGap, twiddled(f32x4.sub(evenSum, oddSum), w2), scattered);
  storeOutput(to + 3 * toGap, twiddled(f32x4.sub(evenDifference, oddDifference), w3), scattered);
}

/** With a stride of one, the two values of a vector belong to different twiddles. */
function firstPass(from: usize, to: usize, size: i32, table: usize, quarterTurn: v128): void {
  const quarterBytes = usize(size) * 2;
  let p = 0;
  do {
    const w1 = twiddlePair(table, p, p + 1);
    const w2 = twiddlePair(table, 2 * p, 2 * p + 2);
    const w3 = twiddlePair(table, 3 * p, 3 * p + 3);
    const target = complexAt(to, 4 * p);
    butterflies(complexAt(from, p), quarterBytes, target, COMPLEX_BYTES, w1, w2, w3, quarterTurn, true);
    p += 2;
  } while (p < size / 4);
}

function radix4Pass(from: usize, to: usize, size: i32, stride: i32, table: usize, quarterTurn: v128): void {
  const quarterBytes = usize(size) * 2;
  const strideBytes = usize(stride) * COMPLEX_BYTES;
  for (let p = 0; p < size / 4; p += stride) {
    const w1 = v128.load64_splat(complexAt(table, p));
    const w2 = v128.load64_splat(complexAt(table, 2 * p));
    const w3 = v128.load64_splat(complexAt(table, 3 * p));
    let q = 0;
    do {
      const target = complexAt(to, 4 * p + q);
      butterflies(complexAt(from, p + q), quarterBytes, target, strideBytes, w1, w2, w3, quarterTurn, false);
      q += 2;
    } while (q < stride);
  }
}

// @inline
function turned(value: v128, quarterTurn: v128): v128 {
  return f32x4.mul(swapParts(value), quarterTurn);
}

// @inline
function storeSumAndDifference(address: usize, gap: usize, a: v128, b: v128): void {
  v128.store(address, f32x4.add(a, b));
  v128.store(address + gap, f32x4.sub(a, b));
}

/** The last pass has no twiddles. */
function lastRadix4Pass(from: usize, to: usize, size: i32, quarterTurn: v128): void {
  const gap = usize(size) * 2;
  const end = from + gap;
  do {
    const a = v128.load(from);
    const b = v128.load(from + gap);
    const c = v128.load(from + 2 * gap);
    const d = v128.load(from + 3 * gap);
    storeSumAndDifference(to, 2 * gap, f32x4.add(a, c), f32x4.add(b, d));
    storeSumAndDifference(to + gap, 2 * gap, f32x4.sub(a, c), turned(f32x4.sub(b, d), quarterTurn));
    from += VECTOR_BYTES;
    to += VECTOR_BYTES;
  } while (from < end);
}

function lastRadix2Pass(from: usize, to: usize, size: i32): void {
  const half = size / 2;
  for (let q = 0; q < half; q += 2) {
    const a = v128.load(complexAt(from, q));
    const b = v128.load(complexAt(from, q + half));
    v128.store(complexAt(to, q), f32x4.add(a, b));
    v128.store(complexAt(to, q + half), f32x4.sub(a, b));
  }
}

/** An unscaled transform of a power of two, eight or more. twiddles[k] = exp(∓2πjk/size) sets its direction. */
export function fft(
  input: Float32Pointer,
  size: i32,
  twiddles: Float32Pointer,
  scratch: Float32Pointer,
  output: Float32Pointer,
): void {
  const direction = load<f32>(complexAt(twiddles, size / 4), 4);
  const quarterTurn = f32x4.mul(f32x4(-1, 1, -1, 1), f32x4.splat(direction));
  const passes = (ctz(size) + 1) / 2;
  let from = passes % 2 ? output : scratch;
  firstPass(input, from, size, twiddles, quarterTurn);
  for (let stride = 4; stride < size; stride *= 4) {
    const to = from == output ? scratch : output;
    if (2 * stride == size) lastRadix2Pass(from, to, size);
    else if (4 * stride == size) lastRadix4Pass(from, to, size, quarterTurn);
    else radix4Pass(from, to, size, stride, twiddles, quarterTurn);
    from = to;
  }
}
