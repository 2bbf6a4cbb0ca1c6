// Decisions on the real parts of equalised VSB symbols. `gain` scales them so that the levels are the odd integers.
//
// They go four at a time, from the `places` of each four's first. For the trellis code, a row of sixteen holds one step of
// the twelve encoders, and so takes three places.
import {
  complexAt,
  Float32Pointer,
  Int32Pointer,
  loadI32,
  loadReal,
  multiplyAdd,
  storeComplex,
  sumLanes,
  Uint32Pointer,
  Uint8Pointer,
} from "../simd";

const ROW = 16;
const ENCODERS = 12;

// @inline
function loadFour(values: usize, place: i32): v128 {
  return loadReal(complexAt(values, place));
}

/** Clips to 0…top and rounds. Adding 2²³ leaves the rounded integer in the low bits. */
// @inline
function nearestUpTo(values: v128, top: f32): v128 {
  const clamped = f32x4.pmin(f32x4.splat(top), f32x4.pmax(f32x4.splat(0), values));
  return v128.and(f32x4.add(clamped, f32x4.splat(8388608.0)), i32x4.splat(0xff));
}

// @inline
function storeLowBytes(address: usize, words: v128): void {
  v128.store32_lane(address, i8x16.swizzle(words, i32x4.splat(0x0c080400)), 0);
}

// @inline
function loadFourBytes(address: usize): v128 {
  return i32x4.extend_low_i16x8_u(v128.load8x8_u(address));
}

/** Level minus value, for the levels with these numbers from 0 to `top`. */
// @inline
function errorsOf(values: v128, labels: v128, top: f32, inverseGain: f32): v128 {
  const numbers = f32x4.convert_i32x4_s(labels);
  const levels = multiplyAdd(numbers, f32x4.splat(inverseGain * 2), f32x4.splat(-top * inverseGain));
  return f32x4.sub(levels, values);
}

/** Slices `count` values to the numbers of their levels. */
export function sliceLevels(
  values: Float32Pointer,
  places: Int32Pointer,
  count: i32,
  gain: f32,
  top: f32,
  labels: Uint8Pointer,
  errors: Float32Pointer,
): void {
  let n = 0;
  do {
    const place = loadI32(places, n >> 2);
    const four = loadFour(values, place);
    const nearest = nearestUpTo(multiplyAdd(four, f32x4.splat(gain / 2), f32x4.splat(top / 2)), top);
    storeLowBytes(labels + n, nearest);
    storeComplex(complexAt(errors, place), errorsOf(four, nearest, top, f32(1) / gain), f32x4.splat(0));
    n += 4;
  } while (n < count);
}

/** The next four of a row, or the first of the next row. */
// @inline
function nextInRows(index: i32): i32 {
  return index + ((index & (ROW - 1)) === ENCODERS - 4 ? ROW - ENCODERS + 4 : 4);
}

/** A value's costs are table[128 + gain · value], of 256 entries. */
export function lookUpCosts(
  values: Float32Pointer,
  places: Int32Pointer,
  rows: i32,
  gain: f32,
  table: Uint32Pointer,
  costs: Uint32Pointer,
): void {
  let n = 0;
  do {
    const scaled = multiplyAdd(loadFour(values, load<i32>(places)), f32x4.splat(gain), f32x4.splat(128));
    const at = i32x4.shl(nearestUpTo(scaled, 255), 2);
    store<u32>(costs + 4 * n, load<u32>(table + i32x4.extract_lane(at, 0)));
    store<u32>(costs + 4 * n, load<u32>(table + i32x4.extract_lane(at, 1)), 4);
    store<u32>(costs + 4 * n, load<u32>(table + i32x4.extract_lane(at, 2)), 8);
    store<u32>(costs + 4 * n, load<u32>(table + i32x4.extract_lane(at, 3)), 12);
    places += 4;
    n = nextInRows(n);
  } while (n < ROW * rows);
}

/**
 * Slices 8-VSB within the subsets that the encoders' registers give, and leaves each level's number in its register's
 * place. `sums` gets Σ error² and Σ error · value. Returns the bits in which a plain slicer would have erred.
 */
export function sliceSubsets(
  values: Float32Pointer,
  places: Int32Pointer,
  rows: i32,
  gain: f32,
  registers: Uint8Pointer,
  sums: Float32Pointer,
): i32 {
  const subsetOfRegister = i32x4(0x03010200, 0x01030002, 0, 0);
  const onesIn = i32x4(0x02010100, 0x03020201, 0, 0);
  let wrongBits = i32x4.splat(0);
  let squares = f32x4.splat(0);
  let products = squares;
  let n = 0;
  do {
    const four = loadFour(values, load<i32>(places));
    const numbers = multiplyAdd(four, f32x4.splat(gain / 2), f32x4.splat(3.5));
    const subsets = i8x16.swizzle(subsetOfRegister, loadFourBytes(registers + n));
    const isHigh = f32x4.gt(numbers, f32x4.add(f32x4.convert_i32x4_s(subsets), f32x4.splat(2)));
    const labels = v128.or(subsets, v128.and(isHigh, i32x4.splat(4)));
    storeLowBytes(registers + n, labels);
    const errors = errorsOf(four, labels, 7, f32(1) / gain);
    squares = multiplyAdd(errors, errors, squares);
    products = multiplyAdd(errors, four, products);
    wrongBits = i32x4.add(wrongBits, i8x16.swizzle(onesIn, v128.xor(labels, nearestUpTo(numbers, 7))));
    places += 4;
    n = nextInRows(n);
  } while (n < ROW * rows);
  store<f32>(sums, sumLanes(squares));
  store<f32>(sums, sumLanes(products), 4);
  const halves = i32x4.add(wrongBits, i32x4.shuffle(wrongBits, wrongBits, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

/** The errors of the levels that `sliceSubsets` chose, each in its value's place. */
export function subsetErrors(
  values: Float32Pointer,
  places: Int32Pointer,
  rows: i32,
  gain: f32,
  labels: Uint8Pointer,
  errors: Float32Pointer,
): void {
  let n = 0;
  do {
    const place = load<i32>(places);
    const four = errorsOf(loadFour(values, place), loadFourBytes(labels + n), 7, f32(1) / gain);
    storeComplex(complexAt(errors, place), four, f32x4.splat(0));
    places += 4;
    n = nextInRows(n);
  } while (n < ROW * rows);
}

/** The two data bits of a row: the precoder's, undone against the row before, and the uncoded one. */
// @inline
function dibitsAt(row: usize): v128 {
  const changes = v128.and(v128.load(row - ROW), i8x16.splat(4));
  return i8x16.shr_u(v128.xor(v128.load(row), changes), 1);
}

/** Each four rows of levels' numbers make a byte of each encoder. They go out from the encoder that `firsts` gives. */
export function joinDibits(
  labels: Uint8Pointer,
  firsts: Uint8Pointer,
  count: i32,
  output: Uint8Pointer,
): void {
  const end = firsts + count;
  do {
    const early = v128.or(i16x8.shl(dibitsAt(labels), 6), i16x8.shl(dibitsAt(labels + ROW), 4));
    const late = v128.or(i16x8.shl(dibitsAt(labels + 2 * ROW), 2), dibitsAt(labels + 3 * ROW));
    const order = i8x16.add(v128.load8_splat(firsts), i32x4(0x03020100, 0x07060504, 0x0b0a0908, 0));
    const wrapped = i8x16.min_u(order, i8x16.sub(order, i8x16.splat(i8(ENCODERS))));
    v128.store(output, i8x16.swizzle(v128.or(early, late), wrapped));
    labels += 4 * ROW;
    output += ENCODERS;
  } while (++firsts < end);
}
