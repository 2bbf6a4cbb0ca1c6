// Decisions by tables over the complex plane, and the carrier loop that they drive. dsp/slicer.ts builds the tables.
import {
  addProducts,
  complexAt,
  cosine,
  fixedPhase,
  Float32Pointer,
  Float64Pointer,
  gridCell,
  imaginaryParts,
  Int8Pointer,
  multiplyAdd,
  phaseRamp,
  realParts,
  sine,
  storeComplex,
  subtractProducts,
  sumLanes,
  Uint16Pointer,
  Uint8Pointer,
} from "./simd";

/** Soft bits come from 256 × 256 fine cells, and labels from 128 × 128 coarse ones. */
const FINE_BITS = 8;
const COARSE_BITS = 7;

/** The fine cell of each symbol, after the matrix (a b; c d) has turned it, mirrored it and scaled it to cell widths. */
export function planeCells(
  symbols: Float32Pointer,
  count: i32,
  a: f32,
  b: f32,
  c: f32,
  d: f32,
  cells: Uint16Pointer,
): void {
  let n = 0;
  do {
    const re = realParts(v128.load(complexAt(symbols, n)), v128.load(complexAt(symbols, n), 16));
    const im = imaginaryParts(v128.load(complexAt(symbols, n)), v128.load(complexAt(symbols, n), 16));
    const x = addProducts(re, f32x4.splat(a), im, f32x4.splat(b));
    const four = gridCell(x, addProducts(re, f32x4.splat(c), im, f32x4.splat(d)), FINE_BITS);
    v128.store64_lane(cells + 2 * n, i16x8.narrow_i32x4_u(four, four), 0);
    n += 4;
  } while (n < count);
}

/** output[n · stride] = table[cells[n]] */
export function lookUpSoftBits(
  cells: Uint16Pointer,
  count: i32,
  table: Int8Pointer,
  stride: i32,
  output: Int8Pointer,
): void {
  const end = cells + 2 * count;
  do {
    store<i8>(output, load<i8>(table + load<u16>(cells)));
    store<i8>(output + stride, load<i8>(table + load<u16>(cells, 2)));
    output += 2 * stride;
    cells += 4;
  } while (cells < end);
}

/**
 * The nearest point's label, within the subset that two bits choose. `tables` has one table of coarse cells for each
 * subset, and each symbol's bits are `stride` after the last's.
 */
export function lookUpLabels(
  cells: Uint16Pointer,
  count: i32,
  highBits: Uint8Pointer,
  lowBits: Uint8Pointer,
  stride: i32,
  tables: Uint8Pointer,
  labels: Uint8Pointer,
): void {
  const end = labels + count;
  do {
    const fine = u32(load<u16>(cells));
    const coarse = ((fine >> 2) & 0x3f80) | ((fine >> 1) & 0x7f);
    const subset = 2 * u32(load<u8>(highBits)) + load<u8>(lowBits);
    store<u8>(labels, load<u8>(tables + (subset << (2 * COARSE_BITS)) + coarse));
    cells += 2;
    highBits += stride;
    lowBits += stride;
  } while (++labels < end);
}

/** The loop is corrected once for so many symbols. */
const SEGMENT = 16;
/** Where dsp/pilotless/carrier-loop.ts keeps the loop's state and settings, and finds its sums. */
const PHASE = 0;
const FREQUENCY = 8;
const GAIN = 16;
const PHASE_STEP = 24;
const FREQUENCY_STEP = 32;
const GAIN_STEP = 40;
const SENSITIVITY = 48;
const ERROR_ENERGY = 56;
const DECISION_ENERGY = 64;
const LAG = 72;
const PHASE_ERROR_ENERGY = 80;
const SENSITIVITY_ENERGY = 88;

// @inline
function add(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

// @inline
function twoPoints(first: i32, second: i32, labels: usize, points: usize): v128 {
  const one = v128.load64_zero(complexAt(points, load<u8>(labels + first)));
  return v128.load64_lane(complexAt(points, load<u8>(labels + second)), one, 1);
}

/** The sums say whether a faster loop would have erred less: the error then leans the way that past errors did. */
// @inline
function correctLoop(state: usize, radians: f64, shortfall: f64): void {
  const cycles = radians / (2 * Math.PI);
  const sensitivity = load<f64>(state, SENSITIVITY);
  add(state + PHASE, SEGMENT * load<f64>(state, FREQUENCY) + load<f64>(state, PHASE_STEP) * cycles);
  add(state + FREQUENCY, load<f64>(state, FREQUENCY_STEP) * cycles);
  add(state + GAIN, load<f64>(state, GAIN) * load<f64>(state, GAIN_STEP) * max(shortfall, -1));
  add(state + LAG, radians * sensitivity);
  add(state + PHASE_ERROR_ENERGY, radians * radians);
  add(state + SENSITIVITY_ENERGY, sensitivity * sensitivity);
  store<f64>(state, (1 - load<f64>(state, PHASE_STEP)) * sensitivity + radians, SENSITIVITY);
}

/**
 * Takes the carrier's phase and gain off the symbols, and follows both by the nearest points. `errors` gets what
 * each input lacks of its point. `count` is a multiple of sixteen, and `cellGain` scales a symbol to coarse cells.
 */
export function followCarrier(
  input: Float32Pointer,
  count: i32,
  state: Float64Pointer,
  cellGain: f32,
  labels: Uint8Pointer,
  points: Float32Pointer,
  output: Float32Pointer,
  errors: Float32Pointer,
): void {
  let errorEnergy = f32x4.splat(0);
  let decisionEnergy = f32x4.splat(0);
  let n = 0;
  do {
    const step = -fixedPhase(load<f64>(state, FREQUENCY));
    const gain = f32(load<f64>(state, GAIN));
    let phases = phaseRamp(-fixedPhase(load<f64>(state, PHASE)), step);
    let along = f32x4.splat(0);
    let across = f32x4.splat(0);
    do {
      const cos = cosine(phases);
      const sin = sine(phases);
      const first = f32x4.mul(v128.load(complexAt(input, n)), f32x4.splat(gain));
      const second = f32x4.mul(v128.load(complexAt(input, n), 16), f32x4.splat(gain));
      const re = subtractProducts(realParts(first, second), cos, imaginaryParts(first, second), sin);
      const im = addProducts(realParts(first, second), sin, imaginaryParts(first, second), cos);
      storeComplex(complexAt(output, n), re, im);

      const scale = f32x4.splat(cellGain);
      const cells = gridCell(f32x4.mul(re, scale), f32x4.mul(im, scale), COARSE_BITS);
      const early = twoPoints(i32x4.extract_lane(cells, 0), i32x4.extract_lane(cells, 1), labels, points);
      const late = twoPoints(i32x4.extract_lane(cells, 2), i32x4.extract_lane(cells, 3), labels, points);
      const pointRe = realParts(early, late);
      const pointIm = imaginaryParts(early, late);
      const errorRe = f32x4.sub(pointRe, re);
      const errorIm = f32x4.sub(pointIm, im);
      along = f32x4.add(along, addProducts(errorRe, pointRe, errorIm, pointIm));
      across = f32x4.add(across, subtractProducts(errorRe, pointIm, errorIm, pointRe));
      errorEnergy = multiplyAdd(errorRe, errorRe, multiplyAdd(errorIm, errorIm, errorEnergy));
      decisionEnergy = multiplyAdd(pointRe, pointRe, multiplyAdd(pointIm, pointIm, decisionEnergy));

      const loss = f32x4.splat(1 / gain);
      const backRe = f32x4.mul(addProducts(errorRe, cos, errorIm, sin), loss);
      storeComplex(
        complexAt(errors, n),
        backRe,
        f32x4.mul(subtractProducts(errorIm, cos, errorRe, sin), loss),
      );
      phases = i32x4.add(phases, i32x4.splat(4 * step));
      n += 4;
    } while ((n & (SEGMENT - 1)) !== 0);
    correctLoop(state, sumLanes(across) / f32(SEGMENT), sumLanes(along) / f32(SEGMENT));
  } while (n < count);
  add(state + ERROR_ENERGY, sumLanes(errorEnergy));
  add(state + DECISION_ENERGY, sumLanes(decisionEnergy));
}
