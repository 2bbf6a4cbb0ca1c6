// The few primitives that the kernels are written in.
//
// Hot loops test at the bottom (do … while). V8 lifts constants and other invariants only out of such loops; in a
// for loop it builds them again on every pass, which can triple the time. Even so, it sinks into the loop whatever only
// the next pass or one branch needs: such values go through `pinned`.

// Each is the address of a typed array; the build gives callers that array's type.
export type Int8Pointer = usize;
export type Uint8Pointer = usize;
export type Int16Pointer = usize;
export type Uint16Pointer = usize;
export type Int32Pointer = usize;
export type Uint32Pointer = usize;
export type Float32Pointer = usize;
export type Float64Pointer = usize;
/** An array of any type. */
export type ValuePointer = usize;

export const VECTOR_BYTES: usize = 16;
export const COMPLEX_BYTES: usize = 8;

// Each thread has its own.
let pinnedVector = i32x4.splat(0);
let pinnedWord: u64 = 0;

/** Forces a value to be computed at this point, because V8 does not move an access to a global. */
// @inline
export function pinned(value: v128): v128 {
  pinnedVector = value;
  return pinnedVector;
}

// @inline
export function pinnedInteger(value: u64): u64 {
  pinnedWord = value;
  return pinnedWord;
}

// @inline
export function complexAt(base: usize, index: i32): usize {
  return base + usize(index) * COMPLEX_BYTES;
}

// @inline
export function loadI32(base: usize, index: i32): i32 {
  return load<i32>(base + usize(index) * 4);
}

/** The complex values at two places. */
// @inline
export function loadTwo(values: usize, first: i32, second: i32): v128 {
  return v128.load64_lane(complexAt(values, second), v128.load64_zero(complexAt(values, first)), 1);
}

/** The real parts of the four complex values at an address. */
// @inline
export function loadReal(address: usize): v128 {
  return realParts(v128.load(address), v128.load(address, 16));
}

// @inline
export function loadImaginary(address: usize): v128 {
  return imaginaryParts(v128.load(address), v128.load(address, 16));
}

/** The real parts of the four complex values in two vectors. */
// @inline
export function realParts(first: v128, second: v128): v128 {
  return f32x4.shuffle(first, second, 0, 2, 4, 6);
}

// @inline
export function imaginaryParts(first: v128, second: v128): v128 {
  return f32x4.shuffle(first, second, 1, 3, 5, 7);
}

// @inline
export function storeComplex(address: usize, re: v128, im: v128): void {
  v128.store(address, f32x4.shuffle(re, im, 0, 4, 1, 5));
  v128.store(address, f32x4.shuffle(re, im, 2, 6, 3, 7), 16);
}

// @inline
export function addTo(address: usize, values: v128): void {
  v128.store(address, f32x4.add(v128.load(address), values));
}

// @inline
export function swapParts(pair: v128): v128 {
  return f32x4.shuffle(pair, pair, 1, 0, 3, 2);
}

/** a·b + c·d */
// @inline
export function addProducts(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), f32x4.mul(c, d));
}

/** a·b − c·d */
// @inline
export function subtractProducts(a: v128, b: v128, c: v128, d: v128): v128 {
  return f32x4.sub(f32x4.mul(a, b), f32x4.mul(c, d));
}

/** a·b + c */
// @inline
export function multiplyAdd(a: v128, b: v128, c: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), c);
}

/** Rounds to the nearest integers, for magnitudes under 2²². Adding 1.5 · 2²³ leaves the integer in the low bits. */
// @inline
export function toIntegers(values: v128): v128 {
  return i32x4.sub(f32x4.add(values, f32x4.splat(12582912.0)), f32x4.splat(12582912.0));
}

/** The sum of a vector's two complex values, in its low half. */
// @inline
export function foldHalves(pair: v128): v128 {
  return f32x4.add(pair, f32x4.shuffle(pair, pair, 2, 3, 0, 1));
}

// @inline
export function sumLanes(vector: v128): f32 {
  const halves = foldHalves(vector);
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

// @inline
export function maxLane(vector: v128): f32 {
  const halves = f32x4.pmax(vector, f32x4.shuffle(vector, vector, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmax(halves, swapParts(halves)), 0);
}

/** 1 << shift in each byte, for shifts up to seven. */
// @inline
export function bitsAt(shifts: v128): v128 {
  return i8x16.swizzle(i32x4(0x08040201, 0x80402010, 0, 0), shifts);
}

/** The NCO advances by complex multiplication, and is reset this often, before its error reaches −80 dB. */
export const NCO_RUN_SAMPLES = 128;

/** An NCO phase as a fraction of 2³², so that integer overflow wraps it for free. */
// @inline
export function fixedPhase(cycles: f64): i32 {
  return i32(i64(nearest((cycles - floor(cycles)) * 4294967296.0)));
}

/** The fixed-point phases of four successive samples. */
// @inline
export function phaseRamp(start: i32, step: i32): v128 {
  return i32x4.add(i32x4.splat(start), i32x4.mul(i32x4.splat(step), i32x4(0, 1, 2, 3)));
}

/** Cosine of fixed-point phases, to 1e-6: a minimax sine on the quarter cycles either side of zero. */
// @inline
export function cosine(phase: v128): v128 {
  const cycles = f32x4.mul(f32x4.convert_i32x4_s(phase), f32x4.splat(1.0 / 4294967296.0));
  const x = f32x4.sub(f32x4.splat(0.25), f32x4.abs(cycles));
  const square = f32x4.mul(x, x);
  let sum = multiplyAdd(square, f32x4.splat(-70.99343), f32x4.splat(81.34077));
  sum = multiplyAdd(square, sum, f32x4.splat(-41.337142));
  sum = multiplyAdd(square, sum, f32x4.splat(6.283164));
  return f32x4.mul(sum, x);
}

// @inline
export function sine(phase: v128): v128 {
  return cosine(i32x4.sub(phase, i32x4.splat(1 << 30)));
}

/** The table cell of each of four points, which are in cell widths from the table's centre. */
// @inline
export function gridCell(re: v128, im: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(gridCoordinate(im, bits), bits), gridCoordinate(re, bits));
}

// @inline
function gridCoordinate(value: v128, bits: i32): v128 {
  const last = (1 << bits) - 1;
  const shifted = f32x4.add(value, f32x4.splat(f32(last) / 2));
  const clamped = f32x4.pmin(f32x4.splat(f32(last)), f32x4.pmax(f32x4.splat(0), shifted));
  // Adding 2²³ rounds to an integer and leaves it in the low bits, at a fraction of a conversion's cost.
  return v128.and(f32x4.add(clamped, f32x4.splat(8388608.0)), i32x4.splat(last));
}

/** Scales, clips and rounds LLRs to one byte a lane. Adding 1.5 · 2²³ leaves a rounded integer in the low bits. */
// @inline
export function llrBytes(values: v128, gains: v128, limits: v128): v128 {
  const clamped = f32x4.pmin(limits, f32x4.pmax(f32x4.neg(limits), f32x4.mul(values, gains)));
  return v128.and(f32x4.add(clamped, f32x4.splat(12582912.0)), i32x4.splat(0xff));
}
