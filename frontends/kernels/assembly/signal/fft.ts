// Stockham's autosort FFT: radix-4 passes between two buffers, with no bit reversal. Between the first pass and the
// last, the values are stored in fours, real parts and then imaginary, so that no pass has to shuffle them.
//
// The twiddles are stored likewise. For each four p below size / 4 come w^p, w^2p and w^3p, where w = exp(−2πj / size).
import {
  addProducts,
  Float32Pointer,
  imaginaryParts,
  realParts,
  storeComplex,
  subtractProducts,
} from "../simd";
import { storeTransposed } from "../transpose";

const FOUR_BYTES: usize = 32;
const FIRST = 0;
const MIDDLE = 1;
const LAST = 2;

/** An inverse transform is a forward one with the parts swapped, both going in and coming out. */
// @inline
function partAt(address: usize, part: i32, pass: i32, inverse: i32): v128 {
  if (pass !== FIRST) return part ? v128.load(address, 16) : v128.load(address);
  const early = v128.load(address);
  return part ^ inverse
    ? imaginaryParts(early, v128.load(address, 16))
    : realParts(early, v128.load(address, 16));
}

// @inline
function storeFour(address: usize, re: v128, im: v128, pass: i32, inverse: i32): void {
  if (pass === LAST) {
    storeComplex(address, inverse ? im : re, inverse ? re : im);
  } else {
    v128.store(address, re);
    v128.store(address, im, 16);
  }
}

/** In the first pass each lane has a twiddle of its own, and later they share one. */
// @inline
function storeTwiddled(address: usize, re: v128, im: v128, twiddle: usize, pass: i32, inverse: i32): void {
  if (pass === LAST) return storeFour(address, re, im, pass, inverse);
  const cos = pass === FIRST ? v128.load(twiddle) : v128.load32_splat(twiddle);
  const sin = pass === FIRST ? v128.load(twiddle, 16) : v128.load32_splat(twiddle, 16);
  storeFour(address, subtractProducts(re, cos, im, sin), addProducts(re, sin, im, cos), pass, inverse);
}

/** Four butterflies at once. Gaps are the bytes between a butterfly's four inputs, and its four outputs. */
// @inline
function butterflies(
  from: usize,
  fromGap: usize,
  to: usize,
  toGap: usize,
  twiddles: usize,
  pass: i32,
  inverse: i32,
): void {
  const aRe = partAt(from, 0, pass, inverse);
  const aIm = partAt(from, 1, pass, inverse);
  const cRe = partAt(from + 2 * fromGap, 0, pass, inverse);
  const cIm = partAt(from + 2 * fromGap, 1, pass, inverse);
  const bRe = partAt(from + fromGap, 0, pass, inverse);
  const bIm = partAt(from + fromGap, 1, pass, inverse);
  const dRe = partAt(from + 3 * fromGap, 0, pass, inverse);
  const dIm = partAt(from + 3 * fromGap, 1, pass, inverse);
  const evenRe = f32x4.add(aRe, cRe);
  const evenIm = f32x4.add(aIm, cIm);
  const oddRe = f32x4.add(bRe, dRe);
  const oddIm = f32x4.add(bIm, dIm);
  storeFour(to, f32x4.add(evenRe, oddRe), f32x4.add(evenIm, oddIm), pass, inverse);
  storeTwiddled(
    to + 2 * toGap,
    f32x4.sub(evenRe, oddRe),
    f32x4.sub(evenIm, oddIm),
    twiddles + 32,
    pass,
    inverse,
  );
  const restRe = f32x4.sub(aRe, cRe);
  const restIm = f32x4.sub(aIm, cIm);
  const rotatedRe = f32x4.sub(bIm, dIm);
  const rotatedIm = f32x4.sub(dRe, bRe);
  storeTwiddled(
    to + toGap,
    f32x4.add(restRe, rotatedRe),
    f32x4.add(restIm, rotatedIm),
    twiddles,
    pass,
    inverse,
  );
  storeTwiddled(
    to + 3 * toGap,
    f32x4.sub(restRe, rotatedRe),
    f32x4.sub(restIm, rotatedIm),
    twiddles + 64,
    pass,
    inverse,
  );
}

/** Transposes, in place, the four vectors that are FOUR_BYTES apart. */
// @inline
function transpose(at: usize): void {
  storeTransposed(v128.load(at), v128.load(at, 32), v128.load(at, 64), v128.load(at, 96), at, FOUR_BYTES);
}

/** With a stride of one, a butterfly's outputs are neighbours, and so change places with the lanes. */
// @inline
function firstPass(from: usize, to: usize, quarter: usize, twiddles: usize, inverse: i32): void {
  let at: usize = 0;
  do {
    butterflies(from + at, quarter, to + 4 * at, FOUR_BYTES, twiddles + 3 * at, FIRST, inverse);
    transpose(to + 4 * at);
    transpose(to + 4 * at + 16);
    at += FOUR_BYTES;
  } while (at < quarter);
}

function middlePass(from: usize, to: usize, quarter: usize, stride: usize, twiddles: usize): void {
  let at: usize = 0;
  do {
    const run = at & (0 - stride);
    butterflies(from + at, quarter, to + at + 3 * run, stride, twiddles + 3 * run, MIDDLE, 0);
    at += FOUR_BYTES;
  } while (at < quarter);
}

// @inline
function lastRadix4Pass(from: usize, to: usize, quarter: usize, inverse: i32): void {
  let at: usize = 0;
  do {
    butterflies(from + at, quarter, to + at, quarter, 0, LAST, inverse);
    at += FOUR_BYTES;
  } while (at < quarter);
}

// @inline
function lastRadix2Pass(from: usize, to: usize, half: usize, inverse: i32): void {
  let at: usize = 0;
  do {
    const aRe = v128.load(from + at);
    const aIm = v128.load(from + at, 16);
    const bRe = v128.load(from + at + half);
    const bIm = v128.load(from + at + half, 16);
    storeFour(to + at, f32x4.add(aRe, bRe), f32x4.add(aIm, bIm), LAST, inverse);
    storeFour(to + at + half, f32x4.sub(aRe, bRe), f32x4.sub(aIm, bIm), LAST, inverse);
    at += FOUR_BYTES;
  } while (at < half);
}

// @inline
function transform(
  input: usize,
  size: i32,
  twiddles: usize,
  scratch: usize,
  output: usize,
  inverse: i32,
): void {
  const quarter = usize(size) * 2;
  // The last pass can work in place.
  let from = ((ctz(size) + 1) / 2) % 2 ? scratch : output;
  let stride = FOUR_BYTES;
  firstPass(input, from, quarter, twiddles, inverse);
  for (; stride < quarter; stride *= 4) {
    const to = from === output ? scratch : output;
    middlePass(from, to, quarter, stride, twiddles);
    from = to;
  }
  if (stride === quarter) lastRadix4Pass(from, output, quarter, inverse);
  else lastRadix2Pass(from, output, 2 * quarter, inverse);
}

/** An unscaled transform of a power of two, sixteen or more. */
export function fft(
  input: Float32Pointer,
  size: i32,
  inverse: i32,
  twiddles: Float32Pointer,
  scratch: Float32Pointer,
  output: Float32Pointer,
): void {
  if (inverse) transform(input, size, twiddles, scratch, output, 1);
  else transform(input, size, twiddles, scratch, output, 0);
}
